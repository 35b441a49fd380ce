package notes

import (
	"fmt"
	"net/http"
	"net/url"

	"github.com/lintel-id/lintel/guard"
)

// Lintel: begin

// AddLintel opens the product's API to other people's apps.
func (p *Product) AddLintel(issuer, clientID, secret string) error {
	lintel, err := guard.New(guard.Config{Issuer: issuer, Audience: "ods-platform", ClientID: clientID, ClientSecret: secret})
	p.action("GET /lintel/login", func(_ http.ResponseWriter, r *http.Request, s *session) (string, error) {
		handle, prompt := url.QueryEscape(r.FormValue("login_request")), r.FormValue("prompt")
		answer, person := "/reject", map[string]any{}
		if prompt == "login" || s == nil && prompt != "none" {
			return loginThen("/lintel/login?login_request=" + handle), nil
		} else if s != nil {
			answer, person = "/accept", map[string]any{"id": s.ID, "name": s.Name, "email": s.Email, "workspaces": s.Teams, "auth_time": s.since.Unix()}
		}
		reply, err := lintel.Call(r.Context(), "POST", "/api/login-requests/"+handle+answer, person)
		return fmt.Sprint(reply["redirect_to"]), err
	})
	admit := lintel.Require(guard.Scope("read"), guard.Workspace(teamOf))
	p.mux.Handle("GET /v1/teams/{team}/notes", admit(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller, _ := guard.CallerFrom(r.Context())
		p.writeNotes(w, caller.Subject, teamOf(r))
	})))
	p.onBan = func(r *http.Request, u *user) error {
		_, err := lintel.Call(r.Context(), "PUT", fmt.Sprint("/api/external/users/", u.ID), map[string]any{"status": "inactive"})
		return err
	}
	p.onLogout = func(r *http.Request, u *user) {
		_, _ = lintel.Call(r.Context(), "POST", fmt.Sprint("/api/external/users/", u.ID, "/sign-out"), nil) // 404 if they never came
	}
	return err
}

// Lintel: end
