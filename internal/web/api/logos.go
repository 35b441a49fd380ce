package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/web/rest"
)

func (a routes) mountLogos() {
	rest.Handle(a.API, rest.LogoUpload(rest.Route{
		ID: "setClientLogo", Path: "/api/clients/{id}/logo", Tag: "Clients", Summary: "Upload a client's logo", About: "Needs clients:manage.",
	}), func(ctx context.Context, who caller.Caller, in *rest.Upload) (clientReply, error) {
		c, err := a.Core.Clients.SetLogo(ctx, who, client.Managed(in.ID), in.RawBody)
		return a.showClient(c), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "removeClientLogo", Method: http.MethodDelete, Path: "/api/clients/{id}/logo", Tag: "Clients",
		Summary: "Remove a client's logo", About: "Needs clients:manage.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (clientReply, error) {
		c, err := a.Core.Clients.RemoveLogo(ctx, who, client.Managed(in.ID))
		return a.showClient(c), err
	})

	rest.Handle(a.API, rest.LogoUpload(rest.Route{
		ID: "setTenantLogo", Path: "/api/tenants/{id}/logo", Tag: "Tenants", Summary: "Upload a tenant's logo", About: "Needs tenant:manage.",
	}), func(ctx context.Context, who caller.Caller, in *rest.Upload) (tenantReply, error) {
		t, err := a.Core.Tenants.SetLogo(ctx, who, in.ID, in.RawBody)
		return a.showTenant(t), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "removeTenantLogo", Method: http.MethodDelete, Path: "/api/tenants/{id}/logo", Tag: "Tenants",
		Summary: "Remove a tenant's logo", About: "Needs tenant:manage.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (tenantReply, error) {
		t, err := a.Core.Tenants.RemoveLogo(ctx, who, in.ID)
		return a.showTenant(t), err
	})
}
