package authorize

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

func (s *Service) checkScope(ctx context.Context, r *Request) error {
	if r.Installs {
		// Libraries send a scope of their own accord.
		r.scope = r.Client.InstallScopes
		return nil
	}
	asked, err := r.Client.ParseScope(ctx, s.DB, r.Tenant, r.params.Get("scope"))
	if len(r.Client.OptionalScopes) > 0 {
		// The scope that covers another may be the one that the user leaves out.
		asked.Scope = asked.Whole
	}
	if r.scope, r.warning = asked.Scope, asked.Warning(); err != nil || len(r.scope) > 0 {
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
	if len(asked.Dropped) > 0 {
		return fault.New(fault.InvalidScope, "none of the scopes %.300q is known; name the scopes that the app needs", asked.Dropped.String())
	}
	return fault.New(fault.InvalidScope, "scope is missing; name the scopes that the app needs, separated by spaces")
}

// scopeFor is what approving the request would give a client that has been granted this much.
func scopeFor(ctx context.Context, reader db.Reader, r *Request, g consent.Grant) (scope.Set, error) {
	if r.scope != nil {
		return r.scope, nil
	}
	approved, _ := g.Approved(r.Tenant.FlatScopes, r.addresses())
	return r.Client.AllowedScopes(ctx, reader, approved)
}

const maxResources = 10

// firstResource reads parameters in which the resources are joined by spaces.
func firstResource(params url.Values) string {
	first, _, _ := strings.Cut(params.Get("resource"), " ")
	return first
}

// checkResources is RFC 8707 §2.1.
func (s *Service) checkResources(ctx context.Context, r *Request) error {
	addresses := strings.Fields(r.params.Get("resource"))
	if len(addresses) > maxResources {
		return fault.New(fault.InvalidTarget, "name at most %d resources", maxResources)
	}
	for _, address := range addresses {
		api, err := resource.Named(ctx, s.DB, r.issuer, r.Tenant.ID, address)
		if err != nil {
			return err
		}
		r.Resources = append(r.Resources, api)
	}
	if len(addresses) > 0 || !r.Client.Dynamic() {
		return nil
	}
	// Some MCP clients leave it out.
	all, err := resource.Of(ctx, s.DB, r.Tenant.ID)
	if r.Resources = slices.DeleteFunc(all, func(api resource.Resource) bool { return !api.Approved && r.issuer.Shared() }); len(r.Resources) > 1 {
		return fault.New(fault.InvalidTarget, "resource is missing; send the address of the API that the token is for")
	}
	return err
}

func (r *Request) addresses() (addresses []string) {
	for _, api := range r.Resources {
		addresses = append(addresses, api.Address)
	}
	return addresses
}
