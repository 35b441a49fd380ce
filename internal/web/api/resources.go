package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type resourceReply struct {
	ID        string         `json:"id" format:"uuid"`
	TenantID  string         `json:"tenant_id" format:"uuid"`
	Address   string         `json:"address"`
	Name      string         `json:"name"`
	Approved  bool           `json:"approved" doc:"For the root issuer, by an operator. The tenant's own issuer needs no approval."`
	CreatedAt rest.Timestamp `json:"created_at"`
}

type newResource struct {
	Address string `json:"address" example:"https://api.example.com/mcp" doc:"What clients send as resource, and the aud of their tokens."`
	Name    string `json:"name,omitempty" doc:"Shown on the consent page."`
}

type claimFilter struct {
	rest.Paged
	Waiting bool `query:"waiting" doc:"Keep only those that wait for approval."`
}

func showResource(r resource.Resource) resourceReply {
	return resourceReply{ID: r.ID, TenantID: r.TenantID, Address: r.Address, Name: r.Name, Approved: r.Approved, CreatedAt: rest.Timestamp(r.CreatedAt)}
}

func answerResource(r resource.Resource, err error) (resourceReply, error) {
	return showResource(r), err
}

func (a routes) mountResources() {
	const tag, admins, operators = "Policy and scopes", "Needs tenant:manage.", "For an operator."

	rest.Handle(a.API, rest.Route{
		ID: "createResource", Method: http.MethodPost, Path: "/api/resources", Tag: tag, Status: http.StatusCreated, Errors: []int{http.StatusConflict},
		Summary: "List an API as yours", About: admins + " Where signup is open, an operator must approve it for the root issuer.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newResource]) (resourceReply, error) {
		return answerResource(a.Core.Resources.Create(ctx, who, in.Body.Address, in.Body.Name))
	})

	rest.List(a.API, rest.Route{ID: "listResources", Path: "/api/resources", Tag: tag, Summary: "See your APIs", About: admins},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[resource.Resource], error) {
			all, err := a.Core.Resources.List(ctx, who)
			return paging.Of(page, all, func(r resource.Resource) string { return r.ID }), err
		}, showResource)

	rest.List(a.API, rest.Route{ID: "listClaims", Path: "/api/resources/all", Tag: tag, Summary: "See every tenant's APIs", About: operators},
		func(ctx context.Context, who caller.Caller, in claimFilter, page paging.Request) (paging.Page[resource.Resource], error) {
			return a.Core.Resources.Claims(ctx, who, in.Waiting, page)
		}, showResource)

	rest.Handle(a.API, rest.Route{
		ID: "approveResource", Method: http.MethodPost, Path: "/api/resources/{id}/approve", Tag: tag, Errors: []int{http.StatusConflict},
		Summary: "Approve a tenant's API", About: operators,
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (resourceReply, error) {
		return answerResource(a.Core.Resources.Approve(ctx, who, in.ID))
	})

	rest.Handle(a.API, rest.Route{
		ID:      "deleteResource",
		Method:  http.MethodDelete,
		Path:    "/api/resources/{id}",
		Tag:     tag,
		Summary: "Delete an API",
		About:   admins + " An operator may delete any.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (resourceReply, error) {
		return answerResource(a.Core.Resources.Delete(ctx, who, in.ID))
	})
}
