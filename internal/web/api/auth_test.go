package api_test

import (
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestLoginRefreshAndLogout(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orshot"})
		reply := M{"token_type": "Bearer", "expires_in": 3600, "user_id": admin.ID, "tenant_id": admin.TenantID}
		login := s.Post("/api/auth/login", admin.Credentials()).Want(200).Has(reply)
		next := s.Post("/api/auth/refresh", M{"refresh_token": login.Text("refresh_token")}).Want(200).Has(reply)
		s.Get("/api/me", next.Text("access_token")).Want(200).Has(M{"id": admin.ID})

		for _, token := range []string{next.Text("refresh_token"), next.Text("refresh_token"), "never-issued"} {
			s.Post("/api/auth/logout", M{"refresh_token": token}).Want(200).Has(M{"": M{"status": "ok", "message": "Refresh token revoked"}})
		}
		s.Post("/api/auth/refresh", M{"refresh_token": next.Text("refresh_token")}).Refused(401, "invalid_grant").
			HasOnly("error error_description")
		if s.Works(next.Text("access_token")) || !s.Works(admin.Token) {
			t.Error("logout must end its own login, and no other")
		}
		s.Advance(time.Hour)
		s.Get("/api/me", admin.Token).Refused(401, "invalid_token")
	})
}

func TestEveryFailedLoginLooksTheSame(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, other := s.Signup(), s.Signup()
		inactive := admin.Member()
		s.SQL(`UPDATE users SET status = 'inactive' WHERE id = $1`, inactive.ID)
		first := s.Post("/api/auth/login", admin.Credentials(M{"password": "wrong"})).Refused(401, "invalid_credentials")
		for _, attempt := range []M{
			admin.Credentials(M{"email": "nobody@example.com"}),
			admin.Credentials(M{"tenant_id": other.TenantID}),
			admin.Credentials(M{"tenant_id": "660e8400-e29b-41d4-a716-446655440000"}),
			inactive.Credentials(),
		} {
			if reply := s.Post("/api/auth/login", attempt).Want(401); reply.Body != first.Body {
				t.Errorf("%v can be told apart: %s", attempt, reply)
			}
		}
		if failed, homeless := s.Events("oid.auth.login_failed"), s.Count("events WHERE tenant_id = ''"); failed != 5 || homeless != 1 {
			t.Errorf("%d failures were recorded, %d of them without a tenant", failed, homeless)
		}
	})
}

func TestAnEmailIsTheSameHoweverItIsTyped(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"email": " Ann@Example.com "})
		if admin.Email != "ann@example.com" {
			t.Errorf("stored as %q", admin.Email)
		}
		typed := M{"email": "ANN@example.COM\u00a0"}
		s.Post("/api/auth/login", admin.Credentials(typed, M{"tenant_id": strings.ToUpper(admin.TenantID)})).Want(200)
		s.Post("/api/signup", SignupBody(typed)).Refused(409, "conflict")
		admin.API("POST", "/api/users", SignupBody(typed)).Refused(409, "conflict")
		s.Browser().Open(admin.Page("/login")).Submit("/login", typed.With(M{"password": Password})).Says("ann@example.com").Want(200)
	})
}

func TestMalformedLoginsAreInvalidRequests(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		for phrase, change := range map[string]M{
			"email is missing":         {"email": nil},
			"tenant_id is missing":     {"tenant_id": nil},
			"tenant_id must be a UUID": {"tenant_id": "acme"},
			"email must be an address": {"email": "alice"},
			"password must be":         {"password": strings.Repeat("p", 5000)},
			"password: expected":       {"password": []string{"hunter2"}},
			"NUL":                      {"email": "a\x00@example.com"},
		} {
			reply := s.Post("/api/auth/login", admin.Credentials(change)).Refused(400, "invalid_request", phrase).HasOnly("error error_description")
			if strings.Contains(reply.Body, "hunter2") || strings.Contains(reply.Body, Password) {
				t.Errorf("the password was echoed: %s", reply)
			}
		}
		for _, path := range []string{"/api/auth/login", "/api/auth/refresh", "/api/auth/logout"} {
			for _, body := range []string{"", "{", "null", "[]", "{}", "\xff", strings.Repeat(`{"a":`, 17) + "1" + strings.Repeat("}", 17)} {
				s.Send("POST", path, body, "Content-Type", "application/json").Refused(400, "invalid_request")
			}
			s.Form(path, admin.Credentials()).Refused(400, "invalid_request", "application/json")
			s.Post(path, M{"email": strings.Repeat("x", 64<<10)}).Refused(413, "request_too_large")
		}
		s.Post("/api/auth/refresh", M{"refresh_token": ""}).Refused(400, "invalid_request")
	})
}
