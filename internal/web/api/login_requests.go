package api

import (
	"context"
	"fmt"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/login/external"
	"github.com/lintel-id/lintel/internal/web/rest"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type (
	byHandle struct {
		Handle string `path:"handle" doc:"The login_request parameter that the browser brought."`
	}
	acceptance struct {
		Handle string `path:"handle" doc:"The login_request parameter that the browser brought."`
		Body   struct {
			Person
			Methods  []string `json:"amr,omitempty" doc:"How they signed in, as RFC 8176 names it. With mfa among them, acr is 2."`
			AuthTime *int64   `json:"auth_time,omitempty" doc:"When they signed in, in seconds since 1970."`
		}
	}
	loginRequestReply struct {
		App       *loginRequestApp `json:"app,omitempty" doc:"Left out where the user is on their way to one of Lintel's pages."`
		Scopes    []string         `json:"scopes"`
		Prompt    string           `json:"prompt,omitempty" enum:"login,none" doc:"login asks for a fresh sign-in. With none, show no page: accept or reject."`
		MaxAge    *int64           `json:"max_age,omitempty" doc:"How many seconds old the sign-in may be."`
		LoginHint string           `json:"login_hint,omitempty"`
		UILocales string           `json:"ui_locales,omitempty"`
		ExpiresAt rest.Timestamp   `json:"expires_at"`
	}
	loginRequestApp struct {
		ClientID string `json:"client_id"`
		Name     string `json:"name"`
	}
	redirection struct {
		RedirectTo string `json:"redirect_to" doc:"It works once, for five minutes, in the browser that began."`
	}
)

func (a routes) mountLoginRequests() {
	route := func(id, method, more, summary, about string) rest.Route {
		rt := backendRoute(id, method, "/api/login-requests/{handle}"+more, summary, about)
		rt.Refused = a.reportRefusal
		return rt
	}
	rest.Handle(a.API, route("getLoginRequest", http.MethodGet, "", "Read a login request", ""),
		func(ctx context.Context, who caller.Caller, in *byHandle) (loginRequestReply, error) {
			r, expiresAt, err := a.Core.External.Get(ctx, who, in.Handle)
			reply := loginRequestReply{
				Scopes: append([]string{}, r.Scopes...), Prompt: r.Prompt, MaxAge: r.MaxAge, LoginHint: r.LoginHint, UILocales: r.UILocales,
				ExpiresAt: rest.Timestamp(expiresAt),
			}
			if r.ClientID != "" {
				reply.App = &loginRequestApp{ClientID: r.ClientID, Name: r.AppName}
			}
			return reply, err
		})

	rest.Handle(a.API, route("acceptLoginRequest", http.MethodPost, "/accept", "Say who is signing in", "Only id is needed. It can be sent again."),
		func(ctx context.Context, who caller.Caller, in *acceptance) (redirection, error) {
			address, err := a.Core.External.Accept(ctx, who, in.Handle, in.Body.person(), external.Proof{Methods: in.Body.Methods, AuthTime: in.Body.AuthTime})
			return redirection{address}, err
		})

	rest.Handle(a.API, route("rejectLoginRequest", http.MethodPost, "/reject", "Refuse a sign-in", "The app gets access_denied, or login_required."),
		func(ctx context.Context, who caller.Caller, in *byHandle) (redirection, error) {
			address, err := a.Core.External.Reject(ctx, who, in.Handle)
			return redirection{address}, err
		})
}

// reportRefusal lets the console's test say what went wrong, since the product may show only an error page of its own.
func (a routes) reportRefusal(r *http.Request, problem wire.Problem) {
	if problem.Status >= http.StatusInternalServerError {
		return
	}
	told := fmt.Sprintf("%d %s: %s", problem.Status, problem.Code, problem.Message)
	if err := a.Core.External.ReportRefusal(r.Context(), r.PathValue("handle"), told); err != nil {
		wire.Explain(r.Context(), err)
	}
}
