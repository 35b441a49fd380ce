package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type roleReply struct {
	ID          string         `json:"id" format:"uuid"`
	TenantID    string         `json:"tenant_id" format:"uuid"`
	Name        string         `json:"name"`
	Description string         `json:"description"`
	Permissions []string       `json:"permissions"`
	CreatedAt   rest.Timestamp `json:"created_at"`
	UpdatedAt   rest.Timestamp `json:"updated_at"`
}

type newRole struct {
	Name        *string   `json:"name" nullable:"false" example:"editor" doc:"Unique in the tenant."`
	Description *string   `json:"description,omitempty"`
	Permissions *[]string `json:"permissions,omitempty" doc:"Spelt like scopes, and matched exactly."`
}

type roleChange struct {
	Name        *string   `json:"name,omitempty"`
	Description *string   `json:"description,omitempty"`
	Permissions *[]string `json:"permissions,omitempty" doc:"Replaces the list."`
}

func showRole(r user.Role) roleReply {
	return roleReply{
		ID: r.ID, TenantID: r.TenantID, Name: r.Name, Description: r.Description, Permissions: r.Permissions,
		CreatedAt: rest.Timestamp(r.CreatedAt), UpdatedAt: rest.Timestamp(r.UpdatedAt),
	}
}

func (a routes) mountRoles() {
	rest.Handle(a.API, rest.Route{
		ID: "createRole", Method: http.MethodPost, Path: "/api/roles", Tag: "Roles", Status: http.StatusCreated,
		Summary: "Create a role", About: "Needs roles:manage.", Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newRole]) (roleReply, error) {
		role, err := a.Core.Users.CreateRole(ctx, who, user.RoleChange(in.Body))
		return showRole(role), err
	})

	rest.List(a.API, rest.Route{
		ID: "listRoles", Path: "/api/roles", Tag: "Roles", Summary: "List roles", About: "Needs roles:manage or users:manage.",
	}, func(ctx context.Context, who caller.Caller, in ofTenant, page paging.Request) (paging.Page[user.Role], error) {
		if err := in.check(who); err != nil {
			return paging.Page[user.Role]{}, err
		}
		return a.Core.Users.ListRoles(ctx, who, page)
	}, showRole)

	rest.Handle(a.API, rest.Route{
		ID: "getRole", Method: http.MethodGet, Path: "/api/roles/{id}", Tag: "Roles",
		Summary: "Read a role", About: "Needs roles:manage or users:manage.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (roleReply, error) {
		role, err := a.Core.Users.GetRole(ctx, who, in.ID)
		return showRole(role), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "updateRole", Method: http.MethodPut, Path: "/api/roles/{id}", Tag: "Roles",
		Summary: "Change a role", About: "Needs roles:manage. Fields that are left out stay as they are.",
		Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[roleChange]) (roleReply, error) {
		role, err := a.Core.Users.UpdateRole(ctx, who, in.ID, user.RoleChange(in.Body))
		return showRole(role), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "deleteRole", Method: http.MethodDelete, Path: "/api/roles/{id}", Tag: "Roles",
		Summary: "Delete a role", About: "Needs roles:manage. Its users lose it.", Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (roleReply, error) {
		role, err := a.Core.Users.DeleteRole(ctx, who, in.ID)
		return showRole(role), err
	})
}
