package user

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/password"
)

// Service is what callers can do with users and roles.
type Service struct {
	base.Deps
	Hasher *password.Hasher
}

// Me returns the caller's own record, to the user in person or to a first-party app.
func (s *Service) Me(ctx context.Context, who caller.Caller) (User, error) {
	if who.Kind != caller.Login && (who.Kind != caller.App || !who.FirstParty) {
		return User{}, fault.New(fault.Forbidden, "this needs a login token or a first-party app's token; other apps use /api/oidc/userinfo")
	}
	return ByID(ctx, s.DB, who.UserID)
}
