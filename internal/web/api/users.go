package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/paging"
)

type userReply struct {
	ID            string         `json:"id" format:"uuid"`
	TenantID      string         `json:"tenant_id" format:"uuid"`
	Email         string         `json:"email"`
	FirstName     string         `json:"first_name" example:"Alice"`
	LastName      string         `json:"last_name"`
	Name          string         `json:"name"`
	Status        account.Status `json:"status" enum:"active,inactive"`
	Active        bool           `json:"active"`
	EmailVerified bool           `json:"email_verified"`
	Roles         []string       `json:"roles" doc:"The names of the user's roles."`
	CreatedAt     timestamp      `json:"created_at"`
	UpdatedAt     timestamp      `json:"updated_at"`
}

type newUser struct {
	Email     string `json:"email" example:"bob@example.com" doc:"Unique in the tenant, whatever its letter case."`
	Password  string `json:"password" example:"correct horse battery" doc:"8 to 256 characters."`
	FirstName string `json:"first_name" example:"Alice"`
	LastName  string `json:"last_name,omitempty"`
}

type userChange struct {
	FirstName *string         `json:"first_name,omitempty"`
	LastName  *string         `json:"last_name,omitempty"`
	Status    *account.Status `json:"status,omitempty" enum:"active,inactive"`
}

type userRoles struct {
	RoleIDs []string `json:"role_ids" doc:"UUIDs of roles. They replace the user's roles."`
}

func showUser(u account.User) userReply {
	return userReply{
		ID: u.ID, TenantID: u.TenantID, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Name: u.Name(),
		Status: u.Status, Active: u.Status == account.Active, EmailVerified: u.EmailVerified, Roles: u.Roles.Names(),
		CreatedAt: timestamp(u.CreatedAt), UpdatedAt: timestamp(u.UpdatedAt),
	}
}

func (a routes) mountUsers() {
	handle(a, route{
		id: "me", method: http.MethodGet, path: "/api/me", tag: "Users",
		summary: "Read your own record", about: "Takes a login token, or the token of a first-party app.",
	}, func(ctx context.Context, caller access.Caller, _ *none) (userReply, error) {
		u, err := a.core.Accounts.Me(ctx, caller)
		return showUser(u), err
	})

	handle(a, route{
		id: "createUser", method: http.MethodPost, path: "/api/users", tag: "Users", status: http.StatusCreated,
		summary: "Create a user", about: "Needs users:manage.",
		errors: []int{http.StatusConflict, http.StatusServiceUnavailable},
	}, func(ctx context.Context, caller access.Caller, in *body[newUser]) (userReply, error) {
		u, err := a.core.Accounts.Create(ctx, caller, account.NewUser(in.Body))
		return showUser(u), err
	})

	list(a, route{
		id: "listUsers", path: "/api/users", tag: "Users", summary: "List users", about: "Needs users:manage.",
	}, func(ctx context.Context, caller access.Caller, in searched, page paging.Request) (paging.Page[account.User], error) {
		return a.core.Accounts.List(ctx, caller, in.Search, page)
	}, showUser)

	handle(a, route{
		id: "getUser", method: http.MethodGet, path: "/api/users/{id}", tag: "Users",
		summary: "Read a user", about: "Yourself, or anyone in the tenant with users:manage.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (userReply, error) {
		u, err := a.core.Accounts.Get(ctx, caller, in.ID)
		return showUser(u), err
	})

	handle(a, route{
		id: "updateUser", method: http.MethodPut, path: "/api/users/{id}", tag: "Users",
		summary: "Change a user", about: "You may change your own name. Anything else needs users:manage.",
		errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *change[userChange]) (userReply, error) {
		u, err := a.core.Accounts.Update(ctx, caller, in.ID, account.Change(in.Body))
		return showUser(u), err
	})

	handle(a, route{
		id: "deactivateUser", method: http.MethodDelete, path: "/api/users/{id}", tag: "Users",
		summary: "Deactivate a user", about: "Needs users:manage. Their sessions and tokens end at once. The last admin stays.",
		errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *byID) (userReply, error) {
		u, err := a.core.Accounts.Update(ctx, caller, in.ID, account.Change{Status: new(account.Inactive)})
		return showUser(u), err
	})

	handle(a, route{
		id: "setUserRoles", method: http.MethodPut, path: "/api/users/{id}/roles", tag: "Users",
		summary: "Replace a user's roles", about: "Needs users:manage.", errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *change[userRoles]) (userReply, error) {
		u, err := a.core.Accounts.SetRoles(ctx, caller, in.ID, in.Body.RoleIDs)
		return showUser(u), err
	})
}
