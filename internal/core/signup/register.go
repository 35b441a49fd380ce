package signup

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/signin"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// RequireRegistration refuses where a tenant does not let strangers make accounts.
func (s *Service) RequireRegistration(ctx context.Context, t tenant.Tenant) error {
	// A user who came before the first admin would void that admin's invitation.
	claimed, err := account.AnyUser(ctx, s.db, t.ID)
	if err == nil && (!claimed || !t.Policy.OpenRegistration) {
		err = fault.New(fault.Forbidden, "this organisation does not take new accounts here; ask its admin for one")
	}
	return err
}

// Register makes a stranger an account with no role, and signs their browser in.
func (s *Service) Register(ctx context.Context, t tenant.Tenant, person account.NewUser) (*signin.Entry, error) {
	if err := s.RequireRegistration(ctx, t); err != nil {
		return nil, err
	}
	var problems fault.Problems
	u := person.Draft(&problems, t.ID, account.TypedBySelf)
	if err := problems.Err(); err != nil {
		return nil, err
	}
	if err := s.limits.Register(ctx); err != nil {
		return nil, err
	}
	entry, err := s.prepare(ctx, signin.Browser, t, u, person.Password)
	if err != nil {
		return nil, err
	}
	err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := account.Insert(ctx, tx, access.Caller{}, &entry.User); err != nil {
			return err
		}
		return entry.Store(ctx, tx)
	})
	if fault.Is(err, fault.Conflict) {
		err = fault.Field(fault.Conflict, "email", "has an account here already; sign in instead")
	}
	return entry, err
}
