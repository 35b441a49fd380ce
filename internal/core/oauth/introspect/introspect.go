// Package introspect tells an API whether a token is active, and what it allows.
package introspect

import (
	"context"
	"errors"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// Service answers introspection requests.
type Service struct {
	base.Deps
	ClientAuth *clientauth.Service
	Activity   *activity.Service
	Tokens     *token.Service
}

// Introspect describes a token to a client that may see it (RFC 7662). Every other
// token is merely inactive, with no reason given (§2.2).
func (s *Service) Introspect(ctx context.Context, given client.Credentials, params url.Values) (_ token.Claims, err error) {
	defer func() { err = s.Activity.LogError(ctx, given.ClientID, "introspect", err) }()
	if ctx, err = s.DB.WithCache(ctx); err != nil {
		return nil, err
	}
	app, err := s.ClientAuth.Authenticate(ctx, given)
	if err != nil {
		return nil, err
	}
	if err := app.RequireAuthenticated(); err != nil {
		return nil, err
	}
	if params.Get("token") == "" {
		return nil, fault.New(fault.InvalidRequest, "token is missing")
	}
	claims, err := s.describeAccess(ctx, app.Client, params.Get("token"))
	if errors.Is(err, token.ErrInactive) {
		claims, err = s.describeRefresh(ctx, app.Client, params)
	}
	if err != nil {
		return token.Claims{"active": false}, token.IgnoreInactive(err)
	}
	claims["active"] = true
	return claims, nil
}

func (s *Service) describeAccess(ctx context.Context, asker client.Client, plain string) (token.Claims, error) {
	a, err := token.FindAccess(ctx, s.DB, plain)
	if err != nil {
		return nil, err
	}
	if !s.sees(ctx, asker, a.Parties()) {
		return nil, token.ErrInactive
	}
	s.Tokens.RecordUse(ctx, a)
	return s.Tokens.IntrospectionClaims(a), nil
}

func (s *Service) describeRefresh(ctx context.Context, asker client.Client, params url.Values) (token.Claims, error) {
	t, err := token.FindRefresh(ctx, s.DB, params.Get("token"))
	if err != nil {
		return nil, err
	}
	// An API that passes on whatever bearer it was sent, and reads only "active",
	// must not end up accepting another client's refresh token.
	meant := asker.ClientID == t.Family.ClientID || params.Get("token_type_hint") == client.RefreshToken
	if !meant || !s.sees(ctx, asker, t.Family.Parties) || !t.UsedAt.IsZero() {
		return nil, token.ErrInactive
	}
	h, err := t.Family.Load(ctx, s.DB)
	return s.Tokens.RefreshClaims(t, h), err
}

func (s *Service) sees(ctx context.Context, asker client.Client, of token.Parties) bool {
	return s.Issuer.At(ctx).Serves(of.TenantID) && (asker.ClientID == of.ClientID || asker.TenantOwned() && asker.TenantID == of.TenantID)
}
