package api_test

import (
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestWithdrawingAGrantEndsItsTokensAndItsConsent(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, peer := s.Signup(), s.Peer()
		app, otherApp, otherUser := admin.Client(M{"name": "Notes"}), admin.Client(), admin.Member()
		first, second, pending := app.Tokens(admin, "openid"), app.Tokens(admin, "read"), app.Authorize().Code()
		spared := []Reply{otherApp.Tokens(admin, "openid"), app.Tokens(otherUser, "openid")}

		browser := admin.Browser()
		browser.Open(admin.Page("/connections")).Says("Notes", "Read your data", "last used")
		admin.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Has(M{"name": "Notes", "scopes": []string{"openid", "read"}})
		if peer.Works(first.Text("access_token")) || peer.Works(second.Text("access_token")) {
			t.Error("a token outlived its grant")
		}
		app.Refresh(first).Refused(400, "invalid_grant")
		app.Exchange(pending).Refused(400, "invalid_grant")
		browser.Open(app.AuthorizePath()).Says("wants to use your account").Lacks("allowed this before")
		admin.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Refused(404, "not_found")
		admin.API("GET", "/api/me/grants", nil).Lists("client_id", otherApp.ClientID)
		for _, tokens := range spared {
			if !s.Works(tokens.Text("access_token")) {
				t.Error("another grant's token ended too")
			}
		}
	})
}

func TestNothingSlipsPastAWithdrawal(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app, browser := admin.Client(), admin.Browser()
		for range 5 {
			tokens := app.Tokens(admin, "openid")
			replies := Race(10, func(i int) Reply {
				switch i {
				case 4:
					return app.Refresh(tokens)
				case 5:
					return admin.API("DELETE", "/api/me/grants/"+app.ClientID, nil)
				}
				return browser.Send("GET", app.AuthorizePath(), "")
			})
			if alive := s.Count(`families WHERE client_id <> '' AND revoked_by IS NULL`); alive+s.Count("grants")+len(replies[500]) != 0 {
				t.Fatalf("%d families or a grant outlived the withdrawal", alive)
			}
		}
	})
}

func TestAFirstPartyAppIsListedThoughItNeverAsked(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"first_party": true})
		admin.Browser().Open(app.AuthorizePath()).Code()
		admin.API("GET", "/api/me/grants", nil).Has(M{"0.first_party": true, "0.scopes": []string{"openid"}, "0.last_used_at": nil})
		if s.Events("oid.grant.approved") != 0 {
			t.Error("consent was recorded, and none was given")
		}
	})
}

func TestLastUsedFollowsTheTokensUse(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "ogs"})
		app := admin.Client()
		token := app.Tokens(admin, "read").Text("access_token")
		lastUsed := func() string { return admin.Login().API("GET", "/api/me/grants", nil).Text("0.last_used_at") }
		before := lastUsed()
		for _, use := range []func(){func() { s.Get("/api/v1/me/", token) }, func() { app.Introspect(token) }} {
			s.Advance(48 * time.Hour)
			idle := lastUsed()
			use()
			if used := lastUsed(); before == "" || idle != before || used <= before {
				t.Errorf("last used went from %q to %q while idle, and to %q after a use", before, idle, used)
			}
			before = lastUsed()
		}
	})
}
