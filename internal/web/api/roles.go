package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/paging"
)

type roleReply struct {
	ID          string    `json:"id" format:"uuid"`
	TenantID    string    `json:"tenant_id" format:"uuid"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	Permissions []string  `json:"permissions"`
	CreatedAt   timestamp `json:"created_at"`
	UpdatedAt   timestamp `json:"updated_at"`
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

func showRole(r account.Role) roleReply {
	return roleReply{
		ID: r.ID, TenantID: r.TenantID, Name: r.Name, Description: r.Description, Permissions: r.Permissions,
		CreatedAt: timestamp(r.CreatedAt), UpdatedAt: timestamp(r.UpdatedAt),
	}
}

func (a routes) mountRoles() {
	handle(a, route{
		id: "createRole", method: http.MethodPost, path: "/api/roles", tag: "Roles", status: http.StatusCreated,
		summary: "Create a role", about: "Needs roles:manage.", errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *body[newRole]) (roleReply, error) {
		role, err := a.core.Accounts.CreateRole(ctx, caller, account.RoleChange(in.Body))
		return showRole(role), err
	})

	list(a, route{
		id: "listRoles", path: "/api/roles", tag: "Roles", summary: "List roles", about: "Needs roles:manage or users:manage.",
	}, func(ctx context.Context, caller access.Caller, in ofTenant, page paging.Request) (paging.Page[account.Role], error) {
		if err := in.check(caller); err != nil {
			return paging.Page[account.Role]{}, err
		}
		return a.core.Accounts.ListRoles(ctx, caller, page)
	}, showRole)

	handle(a, route{
		id: "getRole", method: http.MethodGet, path: "/api/roles/{id}", tag: "Roles",
		summary: "Read a role", about: "Needs roles:manage or users:manage.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (roleReply, error) {
		role, err := a.core.Accounts.GetRole(ctx, caller, in.ID)
		return showRole(role), err
	})

	handle(a, route{
		id: "updateRole", method: http.MethodPut, path: "/api/roles/{id}", tag: "Roles",
		summary: "Change a role", about: "Needs roles:manage. Fields that are left out stay as they are.",
		errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *change[roleChange]) (roleReply, error) {
		role, err := a.core.Accounts.UpdateRole(ctx, caller, in.ID, account.RoleChange(in.Body))
		return showRole(role), err
	})

	handle(a, route{
		id: "deleteRole", method: http.MethodDelete, path: "/api/roles/{id}", tag: "Roles",
		summary: "Delete a role", about: "Needs roles:manage. Its users lose it.", errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *byID) (roleReply, error) {
		role, err := a.core.Accounts.DeleteRole(ctx, caller, in.ID)
		return showRole(role), err
	})
}
