package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/paging"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/core/tenant"
)

// policyChange is any of a policy's fields.
type policyChange tenant.Fields

func (policyChange) Schema(registry huma.Registry) *huma.Schema {
	whole := registry.Schema(reflect.TypeFor[tenant.Policy](), false, "")
	return &huma.Schema{Type: huma.TypeObject, Properties: whole.Properties, AdditionalProperties: false}
}

type scopeReply struct {
	Name        string `json:"name"`
	Description string `json:"description" doc:"The sentence on the consent page."`
}

type scopeName struct {
	Name string `path:"name" example:"doc:read"`
}

type scopeSave struct {
	Name string `path:"name" example:"doc:read"`
	Body struct {
		Description string `json:"description" example:"Read your documents" doc:"The sentence on the consent page."`
	}
}

func showScope(e scope.Entry) scopeReply {
	return scopeReply(e)
}

func (a routes) mountPolicy() {
	handle(a, route{
		id: "getPolicy", method: http.MethodGet, path: "/api/tenants/{id}/policy", tag: "Policy and scopes",
		summary: "Read a tenant's policy",
	}, func(ctx context.Context, caller access.Caller, in *byID) (tenant.Policy, error) {
		t, err := a.core.Tenants.Get(ctx, caller, in.ID)
		return t.Policy, err
	})

	handle(a, route{
		id: "updatePolicy", method: http.MethodPatch, path: "/api/tenants/{id}/policy", tag: "Policy and scopes",
		summary: "Change a tenant's policy",
		about:   "Needs tenant:manage. A preset is loaded first, and the other fields override it. An unknown field is refused.",
	}, func(ctx context.Context, caller access.Caller, in *change[policyChange]) (tenant.Policy, error) {
		return a.core.Tenants.UpdatePolicy(ctx, caller, in.ID, tenant.Fields(in.Body))
	})

	list(a, route{
		id: "listScopes", path: "/api/scopes", tag: "Policy and scopes", summary: "List the scope catalogue",
	}, func(ctx context.Context, caller access.Caller, _ Paged, page paging.Request) (paging.Page[scope.Entry], error) {
		return a.core.Scopes.List(ctx, caller, page)
	}, showScope)

	handle(a, route{
		id: "saveScope", method: http.MethodPut, path: "/api/scopes/{name}", tag: "Policy and scopes",
		summary: "Add or reword a scope", about: "Needs tenant:manage.",
	}, func(ctx context.Context, caller access.Caller, in *scopeSave) (scopeReply, error) {
		e, err := a.core.Scopes.Save(ctx, caller, scope.Entry{Name: in.Name, Description: in.Body.Description})
		return showScope(e), err
	})

	handle(a, route{
		id: "deleteScope", method: http.MethodDelete, path: "/api/scopes/{name}", tag: "Policy and scopes",
		summary: "Delete a scope", about: "Needs tenant:manage. The four scopes of OpenID Connect stay.",
		errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *scopeName) (scopeReply, error) {
		e, err := a.core.Scopes.Delete(ctx, caller, in.Name)
		return showScope(e), err
	})
}
