package exchange

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// clientCredentials is the client_credentials grant (RFC 6749 §4.4).
func (s *Service) clientCredentials(ctx context.Context, call tokenCall) (*token.Set, error) {
	app, params := call.app, call.params
	if err := app.RequireAuthenticated(); err != nil {
		return nil, err
	}
	if err := app.Client.RequireGrantType(client.ClientCredentials); err != nil {
		return nil, err
	}
	if err := s.Tokens.UseProof(ctx, call.proof); err != nil {
		return nil, err
	}
	asked, err := app.Client.ParseScope(ctx, s.DB, app.Tenant, params.Get("scope"))
	if err == nil && len(asked) == 0 {
		asked, err = app.Client.AllowedScopes(ctx, s.DB, app.Client.Scopes.Reduce(app.Tenant.FlatScopes))
	}
	if err != nil {
		return nil, err
	}
	mint, err := s.mintRequest(ctx, call, token.Holder{Tenant: app.Tenant, Client: app.Client}, token.Family{Issuer: s.Issuer.At(ctx).Own})
	if err != nil {
		return nil, err
	}
	mint.Scope = asked
	set, err := s.Tokens.Mint(ctx, mint)
	if err != nil {
		return nil, err
	}
	return set, s.DB.Write(ctx, set.Issue)
}
