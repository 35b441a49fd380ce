package api_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestCreatingAUser(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, other := s.Signup(), s.Signup()
		bob := M{"email": "bob@example.com", "first_name": "Bob", "password": Password}
		admin.API("POST", "/api/users", bob.With(M{"tenant_id": other.TenantID, "roles": []string{"admin"}})).Want(201).Has(M{
			"tenant_id": admin.TenantID, "email": "bob@example.com", "name": "Bob", "last_name": "",
			"status": "active", "active": true, "email_verified": false, "roles": []string{},
		})
		admin.API("POST", "/api/users", bob).Refused(409, "conflict").HasOnly("error message fields")
		other.API("POST", "/api/users", bob).Want(201)
		admin.API("POST", "/api/users", bob.With(M{"email": "bob", "password": "short"})).Refused(400, "validation_error", "email", "password")
		admin.Member().API("POST", "/api/users", bob).Refused(403, "forbidden", "users:manage")
		s.Post("/api/users", M{}).Refused(401, "invalid_token").HasOnly("error message")
	})
}

func TestAClientReachesManagementOnlyByExactScope(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"first_party": true, "scopes": []string{"openid", "users", "users:manage"}})
		create := func(tokens Reply) Reply {
			return s.API("POST", "/api/users", tokens.Text("access_token"), SignupBody())
		}
		create(app.Machine(M{"scope": "users:manage"})).Want(201)
		create(app.Tokens(admin, "users users:manage")).Want(201)
		create(app.Machine(M{"scope": "users"})).Refused(403, "forbidden")
		create(app.Tokens(admin, "openid users")).Refused(403, "forbidden")
		create(app.Tokens(admin.Member(), "users:manage")).Refused(403, "forbidden")
	})
}

func TestActiveStandsForStatusWhereThatIsLeftOut(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		path := "/api/users/" + admin.Member().ID
		admin.API("PUT", path, M{"active": false}).Has(M{"status": "inactive"})
		admin.API("PUT", path, M{"active": false, "status": "active"}).Has(M{"active": true})
	})
}

func TestLoadingAPresetLeavesTheWaysOfSigningIn(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, methods := s.Signup(), M{"provider_sign_in": true, "wallet_sign_in": true, "dynamic_clients": true}
		admin.SetPolicy(methods)
		admin.API("PATCH", "/api/tenants/"+admin.TenantID+"/policy", M{"preset": "ogs"}).Has(methods)
	})
}
