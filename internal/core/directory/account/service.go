package account

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/letter"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/password"
)

// Service is what callers can do with users and roles.
type Service struct {
	db      *db.DB
	hasher  *password.Hasher
	limits  *throttle.Service
	letters *letter.Service
}

// NewService returns the service.
func NewService(d *db.DB, limits *throttle.Service, letters *letter.Service) *Service {
	return &Service{db: d, limits: limits, letters: letters, hasher: password.NewHasher()}
}

// Me returns the caller's own record, to the user in person or to a first-party app.
func (s *Service) Me(ctx context.Context, caller access.Caller) (User, error) {
	if caller.Kind != access.Login && (caller.Kind != access.App || !caller.FirstParty) {
		return User{}, fault.New(fault.Forbidden, "this needs a login token or a first-party app's token; other apps use /api/oidc/userinfo")
	}
	return ByID(ctx, s.db, caller.UserID)
}
