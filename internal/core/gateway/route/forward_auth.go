package route

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Call is a request to a tenant's API.
type Call struct {
	TenantID string
	Method   string
	// URI is the path and query, as they were sent.
	URI string
	// ResourceID names the API, if the tenant has listed it.
	ResourceID string
	// Preflight means that it asks, as a browser does under CORS, whether it may make another.
	Preflight bool
	Presented token.Presented
}

// Principal is who is calling. It is the zero value for a stranger on a public route.
type Principal struct {
	Kind     caller.Kind
	Subject  string
	ClientID string
	Scope    scope.Set
	// WorkspaceIDs is those that an app was given, or for a login all the user's.
	WorkspaceIDs []string
}

// ForwardAuth decides whether a request may reach a tenant's API.
func (s *Service) ForwardAuth(ctx context.Context, call Call) (Principal, error) {
	call.TenantID = id.Canonical(call.TenantID)
	if !id.Valid(call.TenantID) {
		return Principal{}, fault.New(fault.Forbidden, "the address of forward auth must end in a tenant's id, which is a UUID")
	}
	if !s.Issuer.At(ctx).Serves(call.TenantID) {
		return Principal{}, fault.New(fault.Forbidden, "the address of forward auth is below the issuer of another tenant")
	}
	ctx, err := s.DB.WithCache(ctx)
	if err != nil {
		return Principal{}, err
	}
	m, err := s.match(ctx, call)
	if err != nil {
		return Principal{}, err
	}
	if call.ResourceID != "" {
		api, err := resource.ByID(ctx, s.DB, call.ResourceID)
		if fault.Is(err, fault.NotFound) || err == nil && api.TenantID != call.TenantID {
			err = fault.New(fault.Forbidden, "the address of forward auth names no API of this tenant")
		}
		if call.Presented.Audience = api.Address; err != nil {
			return Principal{}, err
		}
	}
	if m.Preflight {
		return Principal{}, s.requireActiveTenant(ctx, call.TenantID)
	}
	a, err := s.Tokens.Verify(ctx, call.Presented)
	switch {
	case err != nil:
	case a.Tenant.ID != call.TenantID:
		err = fault.New(fault.Forbidden, "the access token belongs to another tenant")
	case m.Unmatched != "":
		// Only the tenant's own bearers learn which routes exist.
		err = fault.New(fault.Forbidden, "%s", m.Unmatched)
	default:
		err = a.RequireAny(m.AnyOf)
	}
	if _, refused := fault.As(err); refused && m.Public {
		// An app is bound by its scopes, so without this one it is a stranger here.
		return Principal{}, s.requireActiveTenant(ctx, call.TenantID)
	}
	if err == nil {
		err = s.Limits.App(a.Client.ClientID, a.Client.RateLimit)
	}
	if err != nil {
		return Principal{}, err
	}
	return s.principalFor(ctx, a)
}

func (s *Service) requireActiveTenant(ctx context.Context, tenantID string) error {
	t, err := tenant.ByID(ctx, s.DB, tenantID)
	if err == nil && t.Status != tenant.Active {
		err = fault.New(fault.Forbidden, "the tenant of this API is suspended")
	}
	return err
}

func (s *Service) principalFor(ctx context.Context, a token.Access) (principal Principal, err error) {
	if a.Kind() == caller.Login {
		a.Workspaces, err = workspace.Open(ctx, s.DB, a.Caller())
	}
	// The answer goes to the tenant's own API, and so names users alike whichever issuer a token is from.
	as := a.Tenant.Policy.Subject
	return Principal{Kind: a.Kind(), Subject: a.Subject(as), ClientID: a.Client.ClientID, Scope: a.Scope, WorkspaceIDs: a.Workspaces.PublicIDs(as)}, err
}
