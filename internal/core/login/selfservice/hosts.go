package selfservice

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/login/mfa"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// OtherPasskeyHost returns the tenant's other host, the root's or its domain, if some user has a passkey that works only there.
func (s *Service) OtherPasskeyHost(ctx context.Context, t tenant.Tenant) (other base.Issuer, used bool, err error) {
	if !t.Domain.Verified() {
		return other, false, nil
	}
	if other = t.Issuer(s.Issuer); s.Issuer.At(ctx).Domain() != "" {
		other = s.Issuer
	}
	used, err = mfa.AnyPasskeyOn(ctx, s.DB, t.ID, other.Hostname())
	return other, used, err
}

// Stranded tells a tenant's admin, or an operator, whose passkeys do not work on the domain that it has asked for.
func (s *Service) Stranded(ctx context.Context, who caller.Caller, t tenant.Tenant) (mfa.Stranded, error) {
	if err := cmp.Or(who.Require(caller.ManageTenant), who.RequireTenant(t.ID)); err != nil && !who.Operator {
		return mfa.Stranded{}, err
	}
	if err := fair.Heavy(ctx); err != nil {
		return mfa.Stranded{}, err
	}
	return mfa.StrandedOn(ctx, s.DB, t.ID, t.Domain.Hostname())
}
