package token

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// UserInfo answers the UserInfo endpoint. A token with the scope openid is meant for it, whichever API it names (OpenID Connect Core §5.3).
func (s *Service) UserInfo(ctx context.Context, p Presented) (Claims, error) {
	a, err := s.verify(ctx, p, func(a Access) bool { return a.Audience == "" || a.Scope.Covers(scope.OpenID) })
	if err != nil {
		return nil, err
	}
	if refusal, left := fault.As(a.Tenant.RequireIssuer(s.Issuer.At(ctx))); left && a.Kind() != caller.Login {
		return nil, fault.New(fault.InvalidToken, "%s", refusal.Message)
	}
	return a.UserInfo()
}
