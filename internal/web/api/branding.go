package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/rest"
)

func (a routes) mountBranding() {
	const path = "/api/tenants/{id}/branding"
	rest.Handle(a.API, rest.Route{ID: "getBranding", Method: http.MethodGet, Path: path, Tag: "Tenants", Summary: "Read a tenant's branding"},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) (tenant.Branding, error) {
			t, err := a.Core.Tenants.Get(ctx, who, in.ID)
			return t.Branding, err
		})
	rest.Handle(a.API, rest.Route{
		ID: "setBranding", Method: http.MethodPut, Path: path, Tag: "Tenants", Summary: "Change a tenant's branding",
		About: "Needs tenant:manage. A field that is left out stays as it is, and an empty one is cleared.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[tenant.BrandingChange]) (tenant.Branding, error) {
		t, err := a.Core.Tenants.SetBranding(ctx, who, in.ID, in.Body)
		return t.Branding, err
	})
}
