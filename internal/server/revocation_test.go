package server_test

import (
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// holdings is one of everything that a user's authorization of a client leaves in circulation.
type holdings struct {
	user    User
	browser *Browser
	app     App
	code    string
	tokens  Reply
	machine string
}

func hold(admin User) holdings {
	h := holdings{user: admin.Member(), app: admin.Client(M{"client_type": "secret-optional"})}
	h.browser, h.tokens, h.machine = h.user.Browser(), h.app.Tokens(h.user, "openid"), h.app.Machine().Text("access_token")
	h.code = h.browser.Open(h.app.AuthorizePath(M{"code_challenge": Challenge})).Code()
	return h
}

// working tries each holding on a node, and names those that work.
func (h holdings) working(node *Server) string {
	app, anonymous := h.app.On(node), M{"client_id": nil, "client_secret": nil}
	var names []string
	for _, try := range []struct {
		name  string
		works bool
	}{
		{"login", node.Works(h.user.Token)},
		{"login-refresh", node.Post("/api/auth/refresh", M{"refresh_token": h.user.RefreshToken}).Status == 200},
		{"session", h.browser.On(node).Send("GET", h.user.Page("/account"), "").Status == 200},
		{"password", node.Post("/api/auth/login", h.user.Credentials()).Status == 200},
		{"access", node.Works(h.tokens.Text("access_token"))},
		{"introspection", app.Introspect(h.tokens.Text("access_token")).Value("active") == true},
		{"refresh", app.Refresh(h.tokens, anonymous).Status == 200},
		{"code", app.Exchange(h.code, anonymous, M{"code_verifier": Verifier}).Status == 200},
		{"machine", node.Works(h.machine)},
		{"secret", app.Machine().Status == 200},
	} {
		if try.works {
			names = append(names, try.name)
		}
	}
	return strings.Join(names, " ")
}

func TestRevocationIsImmediateOnEveryNode(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		operator, admin, peer := s.Operator(), s.Signup(), s.Peer()
		const everything = "login login-refresh session password access introspection refresh code machine secret"
		for name, c := range map[string]struct {
			set                func(h holdings, on bool) Reply
			whileOff, whenBack string
		}{
			"user": {func(h holdings, on bool) Reply {
				return admin.API("PUT", "/api/users/"+h.user.ID, M{"status": map[bool]string{true: "active", false: "inactive"}[on]})
			}, "machine secret", "password machine secret"},
			"client": {func(h holdings, on bool) Reply {
				return admin.API("PATCH", "/api/clients/"+h.app.ID, M{"status": map[bool]string{true: "active", false: "inactive"}[on]})
			}, "login login-refresh session password", "login login-refresh session password secret"},
			"tenant": {func(_ holdings, on bool) Reply {
				return operator.API("PUT", "/api/tenants/"+admin.TenantID, M{"status": map[bool]string{true: "active", false: "suspended"}[on]})
			}, "", everything},
		} {
			h := hold(admin)
			if !peer.Works(h.user.Token) || !peer.Works(h.machine) {
				t.Fatal("the other node does not know the tokens")
			}
			c.set(h, false).Want(200)
			if got := h.working(peer); got != c.whileOff {
				t.Errorf("with the %s off, these work: %s", name, got)
			}
			c.set(h, true).Want(200)

			h = hold(admin)
			c.set(h, false).Want(200)
			c.set(h, true).Want(200)
			if got := h.working(peer); got != c.whenBack {
				t.Errorf("with the %s back, these work: %s", name, got)
			}
		}
	})
}

func TestAManagementTokenLosesWhatItsUserOrClientLoses(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		holder, app := admin.Holder("users:manage"), admin.Client(M{"scopes": []string{"read", "users:manage"}})
		tokens, machine := app.Tokens(holder, "read users:manage"), app.Machine().Text("access_token")
		s.Get("/api/users", tokens.Text("access_token")).Want(200)
		s.API("PUT", "/api/users/"+holder.ID, tokens.Text("access_token"), M{"first_name": "X"}).Refused(403, "forbidden", "login token")
		admin.Assign(holder).Want(200)
		s.Get("/api/users", tokens.Text("access_token")).Refused(403, "forbidden")

		s.Get("/api/users", machine).Want(200)
		admin.API("PATCH", "/api/clients/"+app.ID, M{"scopes": []string{"read"}}).Want(200)
		s.Get("/api/users", machine).Refused(403, "forbidden")
		app.Refresh(tokens).Has(M{"scope": "read"})
	})
}
