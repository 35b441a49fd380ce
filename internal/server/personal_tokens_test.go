package server_test

import (
	"encoding/base32"
	"encoding/binary"
	"hash/crc32"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAPersonalTokenIsBoundLikeAnAppsAndNeverPassesForALogin(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		w.Tenant.API("PUT", "/api/routes", M{"routes": []string{"GET /notes scope=read", "GET /edit scope=write"}}).Want(200)
		w.Member.Workspace("Private")
		made := w.Member.Personal(M{"scopes": []string{"read", "groups"}, "workspace_ids": []string{w.ID}}).Want(201)
		token, api := made.Text("token"), w.Tenant.Client()
		s.Mail(w.Member.Email)
		sum := base32.StdEncoding.EncodeToString(binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(token[:56]))))
		if !regexp.MustCompile(`^ltp_[a-z2-7]{59}$`).MatchString(token) || !strings.EqualFold(token[56:], sum[:7]) {
			t.Errorf("%s is not in the documented form", token)
		}
		w.Member.API("GET", "/api/me/tokens", nil).Has(M{"0.token": nil, "0.last_used_at": nil, "0.workspace_ids": []string{w.ID}})

		api.Introspect(token).Has(M{
			"token_use": "personal", "sub": w.Member.ID, "scope": "read groups", "iss": s.URL, "workspace_roles": M{w.ID: "member"}, "email": nil,
		})
		api.On(s.At(s.URL + w.Tenant.Page(""))).Introspect(token).Has(M{"iss": s.URL + w.Tenant.Page(""), "tenant_issuer": true})
		s.Signup().Client().Introspect(token).Has(M{"active": false})
		forward(s, w.Tenant, token, "/notes").Want(200)
		forward(s, w.Tenant, token, "/edit").Refused(403, "insufficient_scope")
		s.Get("/api/workspaces", token).Lists("id", w.ID)
		s.Get("/api/workspaces", w.Member.Personal(M{"scopes": []string{"groups"}}).Text("token")).Lists("id")
		s.Get(api.AuthorizePath(), token).Want(403)
		s.Get("/api/v1/status", token).Refused(403, "forbidden")
		if listed := w.Admin.API("GET", w.Path("/tokens"), nil).Lists("user_id", w.Member.ID); listed.Text("0.last_used_at") == "" {
			t.Errorf("got %s", listed)
		}

		w.Admin.API("DELETE", "/api/me/tokens/"+made.Text("id"), nil).Want(404)
		w.Admin.API("DELETE", "/api/workspaces/"+w.Admin.Workspace("Other")+"/tokens/"+made.Text("id"), nil).Want(404)
		w.Admin.API("DELETE", w.Path("/tokens/"+made.Text("id")), nil).Want(204)
		api.Introspect(token).Has(M{"active": true, "workspace_ids": []string{}})
		s.Get("/api/workspaces", token).Lists("id")

		const address = "https://api.example.com"
		w.Tenant.API("POST", "/api/resources", M{"address": address}).Want(201)
		api.Introspect(w.Member.Personal(M{"resource": address}).Text("token")).Has(M{"aud": address, "iss": s.URL + w.Tenant.Page("")})
	})
}

func TestAPersonalTokenHasItsLimits(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		s.Signup().Personal().Refused(403, "forbidden", "not turned")
		for field, values := range map[string][]any{
			"name": {" ", strings.Repeat("n", 101)}, "expires_in": {0, 366*86400 + 1}, "resource": {"https://other.example.com"},
			"scopes": {[]string{}, []string{"nonsense"}, []string{"users:manage"}}, "workspace_ids": {[]string{w.ID}},
		} {
			for _, value := range values {
				w.Tenant.Personal(M{field: value}).Refused(400, "validation_error", field)
			}
		}
		for range 50 {
			w.Member.Personal(M{"name": strings.Repeat("n", 100), "expires_in": 366 * 86400}).Want(201)
		}
		w.Member.Personal().Refused(409, "conflict", "50")
		s.Advance(11 * time.Minute)
		w.Admin.Personal().Refused(403, "recent_login_required")
	})
}

func TestAPersonalTokenEndsWithItsUsersAccess(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		api := w.Tenant.Client()
		for _, end := range []func(u User, made Reply){
			func(u User, made Reply) { u.API("DELETE", "/api/me/tokens/"+made.Text("id"), nil).Want(204) },
			func(_ User, made Reply) { s.Form("/api/oauth/revoke", M{"token": made.Text("token")}).Want(200) },
			func(u User, _ Reply) { w.Tenant.API("DELETE", "/api/users/"+u.ID, nil).Want(200) },
			func(u User, _ Reply) { w.Tenant.API("POST", "/api/users/"+u.ID+"/erase", nil).Want(204) },
			func(u User, _ Reply) { resetPassword(s, u) },
			func(User, Reply) { w.Tenant.SetPolicy(M{"personal_tokens": false}) },
		} {
			u := w.Tenant.Member()
			maker := u.Login()
			made := maker.Personal().Want(201)
			s.Mails()
			s.Post("/api/auth/logout", M{"refresh_token": maker.RefreshToken}).Want(200)
			api.Introspect(made.Text("token")).Has(M{"active": true})
			end(u, made)
			api.Introspect(made.Text("token")).Has(M{"active": false})
		}
	})
}

func TestAUserIsMailedOnceBeforeATokenExpires(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w, peer := s.Team(), s.Peer()
		token := w.Member.Personal().Text("token")
		w.Member.API("DELETE", "/api/me/tokens/"+w.Member.Personal().Text("id"), nil).Want(204)
		for range 4 {
			w.Member.Personal().Want(201)
		}
		s.Mails()
		for _, step := range []struct{ days, mails int }{{22, 0}, {2, 1}, {2, 0}} {
			s.Advance(time.Duration(step.days) * 24 * time.Hour)
			s.Check(s.Node.Sweep(t.Context()))
			s.Check(peer.Node.Sweep(t.Context()))
			if mails := s.Mails(); len(mails) != step.mails || step.mails > 0 && strings.Count(mails[0].Text, "Backup") != 5 || !s.Works(token) {
				t.Errorf("after %d more days, got %+v", step.days, mails)
			}
		}
		if s.Advance(4 * 24 * time.Hour); s.Works(token) {
			t.Error("it outlived its 30 days")
		}
	})
}
