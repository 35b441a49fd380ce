package authorize

import (
	"context"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

func (s *Service) checkScope(ctx context.Context, r *Request) (err error) {
	if r.scope, err = r.Client.ParseScope(ctx, s.DB, r.Tenant, r.params.Get("scope")); err != nil || len(r.scope) > 0 {
		return err
	}
	switch policy := r.Tenant.Policy; policy.MissingScope {
	case tenant.UseGrantedScope:
		r.scope = nil
		return nil
	case tenant.UseDefaultScope:
		if r.scope, err = r.Client.AllowedScopes(ctx, s.DB, strings.Fields(policy.DefaultScope)); err != nil || len(r.scope) > 0 {
			return err
		}
	}
	return fault.New(fault.InvalidScope, "scope is missing; name the scopes that the app needs, separated by spaces")
}

// scopeFor is what approving the request would give a client that has been granted this much.
func scopeFor(ctx context.Context, reader db.Reader, r *Request, g consent.Grant) (scope.Set, error) {
	if r.scope != nil {
		return r.scope, nil
	}
	approved, _ := g.Approved(r.addresses())
	return r.Client.AllowedScopes(ctx, reader, approved)
}
