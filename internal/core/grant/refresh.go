package grant

import (
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// refresh is the refresh_token grant (RFC 6749 §6).
func (s *Service) refresh(ctx context.Context, who client.Identity, params url.Values) (*token.Set, error) {
	t, err := s.findRefresh(ctx, params.Get("refresh_token"))
	if err != nil {
		return nil, err
	}
	return s.rotate(ctx, who, t, params.Get("scope"))
}

// RefreshLogin rotates a refresh token that came from login or signup, and no other.
func (s *Service) RefreshLogin(ctx context.Context, refreshToken string) (set *token.Set, err error) {
	err = s.limits.Token(ctx, func() error {
		t, err := s.findRefresh(ctx, refreshToken)
		if err == nil && t.Family.ClientID != "" {
			err = fault.New(fault.InvalidGrant, "this refresh token was issued to a client; send it to /api/oauth/token")
		}
		if err == nil {
			set, err = s.rotate(ctx, client.Identity{}, t, "")
		}
		return explainDead(err, "refresh token")
	})
	return set, err
}

func (s *Service) findRefresh(ctx context.Context, refreshToken string) (token.Refresh, error) {
	if refreshToken == "" {
		return token.Refresh{}, fault.New(fault.InvalidRequest, "refresh_token is missing")
	}
	return token.FindRefresh(ctx, s.db, refreshToken)
}

func (s *Service) rotate(ctx context.Context, who client.Identity, t token.Refresh, askedScope string) (*token.Set, error) {
	holder, err := s.holderFor(ctx, who, t.Family)
	if err != nil {
		return nil, err
	}
	grace := holder.Tenant.Policy.RefreshGrace.Duration()
	if t.Spent(s.db.Now(), grace) {
		return nil, s.punishReplay(ctx, t.Family, "refresh token")
	}
	order := token.Order{Holder: holder, Family: t.Family, Generation: t.Generation + 1}
	if holder.Kind() == access.App {
		if err := holder.Client.RequireGrantType(client.RefreshToken); err != nil {
			return nil, err
		}
		if order.Scope, err = s.narrow(ctx, holder, t.Family.Scope, askedScope); err != nil {
			return nil, err
		}
	}
	return s.trade(ctx, order, client.RefreshToken, "refresh token", func(ctx context.Context, tx *db.Tx) (bool, error) {
		return t.Use(ctx, tx, grace)
	})
}

// narrow is the scope of the next access token. The family keeps all that was approved.
func (s *Service) narrow(ctx context.Context, holder token.Holder, approved scope.Set, text string) (scope.Set, error) {
	asked, err := s.askedScope(ctx, holder.Tenant, holder.Client, text)
	if err != nil {
		return nil, err
	}
	if len(asked) == 0 {
		return holder.Client.Allowed(ctx, s.db, approved)
	}
	for _, name := range asked {
		if !approved.Covers(name) {
			return nil, fault.New(fault.InvalidScope, "the user did not approve the scope %s; start a new authorization for it", name)
		}
	}
	return asked, nil
}
