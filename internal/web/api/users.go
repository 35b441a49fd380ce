package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type userReply struct {
	ID            string         `json:"id" format:"uuid"`
	TenantID      string         `json:"tenant_id" format:"uuid"`
	Email         string         `json:"email"`
	FirstName     string         `json:"first_name" example:"Alice"`
	LastName      string         `json:"last_name"`
	Name          string         `json:"name"`
	Status        user.Status    `json:"status" enum:"active,inactive"`
	Active        bool           `json:"active"`
	EmailVerified bool           `json:"email_verified"`
	Roles         []string       `json:"roles" doc:"The names of the user's roles."`
	CreatedAt     rest.Timestamp `json:"created_at"`
	UpdatedAt     rest.Timestamp `json:"updated_at"`
}

type newUser struct {
	Email     string `json:"email" example:"bob@example.com" doc:"Unique in the tenant, whatever its letter case."`
	Password  string `json:"password" example:"correct horse battery" doc:"8 to 256 characters."`
	FirstName string `json:"first_name" example:"Alice"`
	LastName  string `json:"last_name,omitempty"`
}

type userChange struct {
	FirstName *string      `json:"first_name,omitempty"`
	LastName  *string      `json:"last_name,omitempty"`
	Status    *user.Status `json:"status,omitempty" enum:"active,inactive"`
	Active    *bool        `json:"active,omitempty" doc:"Stands for status, where that is left out."`
}

func (c userChange) change() user.Change {
	if c.Status == nil && c.Active != nil {
		c.Status = new(map[bool]user.Status{true: user.Active, false: user.Inactive}[*c.Active])
	}
	return user.Change{FirstName: c.FirstName, LastName: c.LastName, Status: c.Status}
}

type userRoles struct {
	RoleIDs []string `json:"role_ids" doc:"UUIDs of roles. They replace the user's roles."`
}

func showUser(u user.User) userReply {
	return userReply{
		ID: u.ID, TenantID: u.TenantID, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Name: u.Name(),
		Status: u.Status, Active: u.Status == user.Active, EmailVerified: u.EmailVerified, Roles: u.Roles.Names(),
		CreatedAt: rest.Timestamp(u.CreatedAt), UpdatedAt: rest.Timestamp(u.UpdatedAt),
	}
}

func (a routes) mountUsers() {
	rest.Handle(a.API, rest.Route{
		ID: "me", Method: http.MethodGet, Path: "/api/me", Tag: "Users",
		Summary: "Read your own record", About: "Takes a login token, or the token of a first-party app.",
	}, func(ctx context.Context, who caller.Caller, _ *rest.None) (userReply, error) {
		u, err := a.Core.Users.Me(ctx, who)
		return showUser(u), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "createUser", Method: http.MethodPost, Path: "/api/users", Tag: "Users", Status: http.StatusCreated,
		Summary: "Create a user", About: "Needs users:manage.",
		Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newUser]) (userReply, error) {
		u, err := a.Core.Users.Create(ctx, who, user.NewUser(in.Body))
		return showUser(u), err
	})

	rest.List(a.API, rest.Route{
		ID: "listUsers", Path: "/api/users", Tag: "Users", Summary: "List users", About: "Needs users:manage.",
	}, func(ctx context.Context, who caller.Caller, in searched, page paging.Request) (paging.Page[user.User], error) {
		return a.Core.Users.List(ctx, who, in.Search, page)
	}, showUser)

	rest.Handle(a.API, rest.Route{
		ID: "getUser", Method: http.MethodGet, Path: "/api/users/{id}", Tag: "Users",
		Summary: "Read a user", About: "Yourself, or anyone in the tenant with users:manage.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (userReply, error) {
		u, err := a.Core.Users.Get(ctx, who, in.ID)
		return showUser(u), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "updateUser", Method: http.MethodPut, Path: "/api/users/{id}", Tag: "Users",
		Summary: "Change a user", About: "You may change your own name. Anything else needs users:manage.",
		Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[userChange]) (userReply, error) {
		u, err := a.Core.Users.Update(ctx, who, in.ID, in.Body.change())
		return showUser(u), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "deactivateUser", Method: http.MethodDelete, Path: "/api/users/{id}", Tag: "Users",
		Summary: "Deactivate a user", About: "Needs users:manage. Their sessions and tokens end at once. The last admin stays.",
		Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (userReply, error) {
		u, err := a.Core.Users.Update(ctx, who, in.ID, user.Change{Status: new(user.Inactive)})
		return showUser(u), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "setUserRoles", Method: http.MethodPut, Path: "/api/users/{id}/roles", Tag: "Users",
		Summary: "Replace a user's roles", About: "Needs users:manage.", Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[userRoles]) (userReply, error) {
		u, err := a.Core.Users.SetRoles(ctx, who, in.ID, in.Body.RoleIDs)
		return showUser(u), err
	})
}
