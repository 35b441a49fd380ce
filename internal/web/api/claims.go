package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type claimName struct {
	Name string `path:"name" example:"plan"`
}

type claimSave struct {
	Name string `path:"name" example:"plan"`
	Body struct {
		From  string `json:"from" example:"metadata.plan" doc:"metadata.KEY, external_id, roles or permissions."`
		Scope string `json:"scope" example:"profile" doc:"The scope that releases it."`
	}
}

func (a routes) mountClaims() {
	const path, tag, admins = "/api/claims", "Policy and scopes", "Needs tenant:manage."
	rest.List(a.API, rest.Route{ID: "listTokenClaims", Path: path, Tag: tag, Summary: "List the tenant's own claims", About: admins},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[tenant.Claim], error) {
			all, err := a.Core.Tenants.Claims(ctx, who)
			return paging.Of(page, all, func(c tenant.Claim) string { return c.Name }), err
		}, func(c tenant.Claim) tenant.Claim { return c })

	rest.Handle(a.API, rest.Route{ID: "getTokenClaim", Method: http.MethodGet, Path: path + "/{name}", Tag: tag, Summary: "Read a claim", About: admins},
		func(ctx context.Context, who caller.Caller, in *claimName) (tenant.Claim, error) {
			return a.Core.Tenants.Claim(ctx, who, in.Name)
		})

	rest.Handle(a.API, rest.Route{
		ID: "saveTokenClaim", Method: http.MethodPut, Path: path + "/{name}", Tag: tag, Summary: "Add or change a claim", Errors: []int{http.StatusConflict},
		About: admins + " It is in the ID token, UserInfo, the JWT and introspection, wherever its scope is granted.",
	}, func(ctx context.Context, who caller.Caller, in *claimSave) (tenant.Claim, error) {
		return a.Core.Tenants.SaveClaim(ctx, who, tenant.Claim{Name: in.Name, From: in.Body.From, Scope: in.Body.Scope})
	})

	rest.Handle(a.API, rest.Route{ID: "deleteTokenClaim", Method: http.MethodDelete, Path: path + "/{name}", Tag: tag, Summary: "Delete a claim", About: admins},
		func(ctx context.Context, who caller.Caller, in *claimName) (tenant.Claim, error) {
			return a.Core.Tenants.DeleteClaim(ctx, who, in.Name)
		})
}
