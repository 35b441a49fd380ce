package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
)

type userReply struct {
	ID            string         `json:"id" format:"uuid"`
	TenantID      string         `json:"tenant_id" format:"uuid"`
	Email         string         `json:"email"`
	FirstName     string         `json:"first_name"`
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
	Password  string `json:"password" doc:"8 to 256 characters."`
	FirstName string `json:"first_name"`
	LastName  string `json:"last_name,omitempty"`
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
}
