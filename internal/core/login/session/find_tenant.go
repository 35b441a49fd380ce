package session

import (
	"cmp"
	"context"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
)

// noTenant is well formed and never exists, so an attempt on it fails like any other.
const noTenant = "00000000-0000-0000-0000-000000000000"

// WithoutTenant signs a browser in without a tenant's id: to the organisation that is named,
// or else to the one where the address has had an account longest.
func (s *Service) WithoutTenant(ctx context.Context, organization, email, password string) (*Result, error) {
	tenantID, err := s.findTenant(ctx, strings.TrimSpace(organization), email)
	if err != nil {
		return nil, err
	}
	result, err := s.WithPassword(ctx, Browser, Attempt{TenantID: cmp.Or(tenantID, noTenant), Email: email, Password: password})
	if organization == "" && fault.Is(err, fault.InvalidCredentials) {
		// Any admin can give any address an account, so the oldest may not be the person's own.
		err = fault.New(fault.InvalidCredentials, "the email or password is wrong. If both are right, name your organisation too")
	}
	return result, err
}

func (s *Service) findTenant(ctx context.Context, organization, email string) (string, error) {
	if organization == "" {
		return user.HomeTenant(ctx, s.DB, email)
	}
	t, err := tenant.BySlug(ctx, s.DB, tenant.Slugify(organization))
	if fault.Is(err, fault.NotFound) {
		return "", fault.Field(fault.Validation, "organization", "was not found; type it as it appears in its sign-in address, or leave it empty")
	}
	return t.ID, err
}
