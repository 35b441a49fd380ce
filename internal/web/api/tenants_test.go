package api_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/server"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestWhoSeesWhichTenants(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		operator, admin := s.Operator(), s.Signup()
		s.Signup(M{"organization_name": "Ünï 100%"})
		made := admin.API("POST", "/api/tenants", M{"name": "Made", "slug": "made"}).Want(201).Has(M{"plan": "free"}).Text("id")
		admin.API("GET", "/api/tenants", nil).Lists("slug", "acme", "made")
		admin.Holder("tenant:manage").API("GET", "/api/tenants", nil).Lists("slug", "acme")
		admin.API("GET", "/api/tenants/"+made, nil).Refused(403, "forbidden")

		operator.API("GET", "/api/tenants", nil).Lists("slug", operator.Slug, "acme", "uni-100", "made")
		operator.API("GET", "/api/tenants?q=üNÏ", nil).Lists("slug", "uni-100")
		operator.API("GET", "/api/tenants/"+made, nil).Want(200)
		operator.API("PATCH", "/api/tenants/"+made+"/policy", M{"code_ttl": 1}).Refused(403, "forbidden")
		operator.API("GET", "/api/users/"+admin.ID, nil).Refused(403, "forbidden")
		operator.API("PUT", "/api/tenants/"+operator.TenantID, M{"status": "suspended"}).Refused(409, "conflict", "an operator signs in")

		own := "/api/tenants/" + admin.TenantID
		admin.API("PUT", own, M{"name": "Acme Two", "slug": "acme", "status": "active"}).Has(M{"name": "Acme Two", "slug": "acme", "plan": "free"})
		admin.API("PUT", own, M{"slug": "other"}).Refused(400, "validation_error", "slug cannot be changed")

		s.Restart(func(cfg *server.Config) { cfg.Signup.Open = false })
		admin.API("POST", "/api/tenants", M{"name": "More", "slug": "more"}).Refused(403, "forbidden", "signup is closed")
		operator.API("POST", "/api/tenants", M{"name": "More", "slug": "more"}).Want(201)
	})
}

func TestAnInvitationMakesOneFirstAdmin(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		link := func(r Reply) string { return strings.TrimPrefix(r.Text("invite_url"), s.URL) }
		made := admin.API("POST", "/api/tenants", M{"name": "Made", "slug": "made", "preset": "ogs"})
		again := "/api/tenants/" + made.Text("id") + "/invite"
		admin.API("POST", "/api/tenants", M{"name": "Else", "slug": "else"}).Want(201)
		s.Browser().Open(strings.Replace(link(made), "/made/", "/else/", 1)).Want(404)

		second := link(admin.API("POST", again, nil).Want(200))
		s.Browser().Open(link(made)).Says("used or has expired")
		s.Advance(7 * 24 * time.Hour)
		s.Browser().Open(second).Says("used or has expired")

		admin = admin.Login()
		third := link(admin.API("POST", again, nil))
		forms := []Page{s.Browser().Open(third).Says("invited to run Made"), s.Browser().Open(third)}
		replies := Race(2, func(i int) Reply {
			return forms[i].Submit("/invite", SignupBody(M{"email": "first@example.com"})).Reply
		})
		if len(replies[200]) != 1 || len(replies[404]) != 1 {
			t.Fatalf("got %v", replies)
		}
		s.Post("/api/auth/login", M{"email": "first@example.com", "password": Password, "tenant_id": made.Text("id")}).
			Claims("access_token").Has(M{"roles": []string{"admin"}})
		admin.API("POST", again, nil).Refused(409, "conflict")
	})
}

func TestAPresetLoadsFirstAndFieldsOverrideIt(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		policy, app := "/api/tenants/"+admin.TenantID+"/policy", admin.Client()
		admin.API("PUT", "/api/scopes/Github", M{"description": "Our words"}).Want(200)
		admin.API("PATCH", policy, M{"refresh_grace": 5}).Has(M{"preset": "standard", "refresh_grace": 5, "access_token_ttl": 3600})
		changed := admin.API("PATCH", policy, M{"preset": "galxe", "access_token_ttl": 1, "require_state": false}).Want(200).
			Has(M{"preset": "galxe", "access_token_ttl": 1, "code_ttl": 600, "refresh_grace": 0, "require_state": false, "allow_plain_pkce": true})
		app.Tokens(admin, "twitter read").Has(M{"expires_in": 1, "scope": "Twitter read"})
		admin.API("DELETE", "/api/scopes/Github", nil).Has(M{"description": "Our words"})

		for field, values := range map[string][]any{
			"access_token_ttl": {0, 31536001, 1.5, "60", 1e30}, "refresh_token_ttl": {-1}, "code_ttl": {3601}, "refresh_grace": {61},
			"access_token_format": {"paseto"}, "code_prefix": {"a b", strings.Repeat("p", 17)}, "require_pkce": {"yes"},
			"default_scope": {"users:manage", `a"b`}, "new_app_mode": {"beta"}, "apps_per_user": {-1}, "preset": {"", "unknown", 1},
			"require_pcke": {true},
		} {
			for _, value := range values {
				admin.API("PATCH", policy, M{"preset": "orbitar", field: value}).Refused(400, "validation_error", field)
			}
		}
		admin.API("PATCH", policy, M{"missing_scope": "default"}).Refused(400, "validation_error", "default_scope")
		readBack, _ := changed.Value("").(map[string]any)
		admin.API("PATCH", policy, readBack).Want(200)
		app.Authorize(M{"scope": "Github"}).Callback().Refused(302, "invalid_scope")
		admin.API("GET", policy, nil).Has(M{"": changed.Value("")})
		app.Authorize(M{"scope": "feed"}).Callback().Refused(302, "invalid_scope")
	})
}

func TestTheScopeCatalogue(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		const name, path = "https://api.example/doc", "/api/scopes/https:%2F%2Fapi.example%2Fdoc"
		admin := s.Signup()
		app := admin.Client()
		admin.API("PUT", path, M{"description": "Old"}).Want(200)
		admin.API("PUT", path, M{"description": "Read your documents"}).Has(M{"name": name})
		admin.API("GET", "/api/scopes", nil).Lists("name", "email", "groups", name, "offline_access", "openid", "profile", "read", "write")
		admin.Browser().Open(app.AuthorizePath(M{"scope": name})).Says("Read your documents")
		s.Signup().Client().Authorize(M{"scope": name}).Callback().Refused(302, "invalid_scope")

		admin.API("PUT", "/api/scopes/users:manage", M{"description": "Harmless"}).Refused(400, "validation_error", "management permission")
		admin.API("PUT", "/api/scopes/a%20b", M{"description": "x"}).Refused(400, "validation_error", "name")
		admin.API("PUT", "/api/scopes/doc", M{"description": ""}).Refused(400, "validation_error", "description")
		admin.API("DELETE", "/api/scopes/openid", nil).Refused(409, "conflict")
		admin.API("DELETE", path, nil).Want(200)
		admin.API("DELETE", path, nil).Refused(404, "not_found")
		app.Authorize(M{"scope": name}).Callback().Refused(302, "invalid_scope")
	})
}
