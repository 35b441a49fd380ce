package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/login/signup"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type signupRequest struct {
	Email            string `json:"email" example:"alice@example.com" doc:"One that has signed up before, or is verified in any tenant, is refused."`
	Password         string `json:"password" example:"correct horse battery" doc:"8 to 256 characters."`
	FirstName        string `json:"first_name" example:"Alice"`
	LastName         string `json:"last_name" doc:"May be empty."`
	OrganizationName string `json:"organization_name" example:"Acme Corp" doc:"1 to 255 characters. The slug is made from it."`
	Preset           string `json:"preset,omitempty" example:"standard" doc:"The policy and scopes to start from."`
}

type signupReply struct {
	Token        string      `json:"token" doc:"A login token."`
	RefreshToken string      `json:"refresh_token"`
	User         userReply   `json:"user"`
	Tenant       tenantReply `json:"tenant"`
}

func (a routes) mountSignup() {
	rest.Handle(a.API, rest.Route{
		ID: "signup", Method: http.MethodPost, Path: "/api/signup", Tag: "Sign-in", Public: true, Style: rest.SignupStyle,
		Summary: "Create a tenant and its admin", Status: http.StatusCreated,
		About:  "Answers 403 where the operator has closed signup.",
		Errors: []int{http.StatusForbidden, http.StatusConflict, http.StatusTooManyRequests},
	}, a.signup)
}

func (a routes) signup(ctx context.Context, _ caller.Caller, in *rest.Body[signupRequest]) (signupReply, error) {
	given := in.Body
	result, err := a.Core.Signups.Signup(ctx, session.API, signup.Form{
		NewUser:      user.NewUser{Email: given.Email, Password: given.Password, FirstName: given.FirstName, LastName: given.LastName},
		Organization: given.OrganizationName,
		Preset:       given.Preset,
	})
	if err != nil {
		return signupReply{}, err
	}
	return signupReply{
		Token: result.Tokens.AccessToken, RefreshToken: result.Tokens.RefreshToken,
		User: showUser(result.User), Tenant: a.showTenant(result.Tenant),
	}, nil
}
