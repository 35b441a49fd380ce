package api_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// These send each example request of the OID API's public guide as curl would, and check each field that it documents.

const (
	userFields   = "id tenant_id email first_name last_name name status active email_verified roles created_at updated_at"
	tenantFields = "id name slug issuer plan status created_at updated_at"
	roleFields   = "id tenant_id name description permissions created_at updated_at"
	clientFields = "id tenant_id client_id name redirect_uris scopes status created_at"
	tokenFields  = "access_token token_type expires_in refresh_token"
)

type guide struct {
	*Server
	token, tenantID, userID string
	signup                  Reply
}

func followGuide(s *Server) guide {
	g := guide{Server: s}
	g.signup = g.curl("POST", "/api/signup", `{
		"email": "alice@example.com", "password": "SecurePass1!",
		"first_name": "Alice", "last_name": "Doe", "organization_name": "Acme Corp"}`).Want(201)
	g.token, g.tenantID, g.userID = g.signup.Text("token"), g.signup.Text("tenant.id"), g.signup.Text("user.id")
	s.Enter(g.tenantID)
	return g
}

func (g guide) curl(method, path, data string, args ...any) Reply {
	g.T.Helper()
	headers := []string{"Accept", "*/*"}
	if g.token != "" {
		headers = append(headers, "Authorization", "Bearer "+g.token)
	}
	if strings.HasPrefix(data, "{") {
		headers = append(headers, "Content-Type", "application/json")
	} else if data != "" {
		headers = append(headers, "Content-Type", "application/x-www-form-urlencoded")
	}
	return g.Send(method, path, fmt.Sprintf(data, args...), headers...)
}

func documents(t *testing.T, r Reply, under, fields string) Reply {
	t.Helper()
	for field := range strings.FieldsSeq(fields) {
		if r.Value(under+"."+field) == nil {
			t.Errorf("%s is missing: %s", field, r)
		}
	}
	return r
}

func TestTheGuidesPublicExamples(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		g, public := followGuide(s), guide{Server: s}
		documents(t, g.signup, "", "token refresh_token")
		documents(t, g.signup, "user", "id tenant_id email first_name last_name roles")
		g.signup.Has(M{"user.roles": []string{"admin"}, "tenant.name": "Acme Corp", "tenant.slug": "acme-corp", "tenant.status": "active"})

		public.curl("GET", "/health", "").Want(200)
		documents(t, public.curl("GET", "/.well-known/jwks.json", "").Want(200), "keys.0", "kty use alg kid n e")
		discovery := documents(t, public.curl("GET", "/.well-known/openid-configuration", "").Want(200), "", `issuer authorization_endpoint
			token_endpoint userinfo_endpoint jwks_uri login_endpoint response_types_supported grant_types_supported subject_types_supported
			id_token_signing_alg_values_supported token_endpoint_auth_methods_supported code_challenge_methods_supported`)
		for field, values := range map[string]string{
			"scopes_supported": "openid profile email", "claims_supported": "sub iss aud exp iat tenant_id email name roles permissions",
		} {
			if got := fmt.Sprint(discovery.Value(field)); !strings.HasPrefix(got, "["+values) {
				t.Errorf("%s is %s", field, got)
			}
		}

		login := public.curl("POST", "/api/auth/login", `{"email": "alice@example.com", "password": "SecurePass1!", "tenant_id": %q}`, g.tenantID)
		documents(t, login.Want(200), "", tokenFields).Has(M{"user_id": g.userID, "tenant_id": g.tenantID})
		documents(t, login.Claims("access_token"), "", "sub iss aud exp iat tenant_id email name roles permissions")
		next := public.curl("POST", "/api/auth/refresh", `{"refresh_token": %q}`, login.Text("refresh_token"))
		documents(t, next.Want(200), "", tokenFields).Has(M{"token_type": "Bearer", "expires_in": 3600})
		public.curl("POST", "/api/auth/logout", `{"refresh_token": %q}`, next.Text("refresh_token")).
			Want(200).Has(M{"status": "ok", "message": "Refresh token revoked"})
	})
}

func TestTheGuidesOAuthExamples(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		g, public := followGuide(s), guide{Server: s}
		spa := g.curl("POST", "/api/clients", `{"name": "My SPA", "redirect_uris": ["https://app.example.com/callback"],
			"scopes": ["openid", "profile"], "grant_types": ["authorization_code"]}`).Want(201)
		documents(t, spa, "", clientFields+" client_secret").Has(M{"scopes": []string{"openid", "profile"}, "status": "active"})

		redirect := g.curl("GET", "/api/oauth/authorize?response_type=code&client_id="+spa.Text("client_id")+
			"&redirect_uri=https://app.example.com/callback&scope=openid%20profile&state=xyz123"+
			"&code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM&code_challenge_method=S256", "").Want(302)
		redirect.Callback().Has(M{"state": "xyz123"})
		tokens := public.curl("POST", "/api/oauth/token",
			"grant_type=authorization_code&code=%s&redirect_uri=https://app.example.com/callback&code_verifier=%s", redirect.Code(), Verifier)
		documents(t, tokens.Want(200), "", tokenFields)
		next := public.curl("POST", "/api/oauth/token", "grant_type=refresh_token&refresh_token=%s", tokens.Text("refresh_token"))
		documents(t, next.Want(200), "", tokenFields).Has(M{"token_type": "Bearer", "expires_in": 3600})
		for _, token := range []string{g.token, next.Text("access_token")} {
			guide{Server: s, token: token}.curl("GET", "/api/oidc/userinfo", "").Want(200).
				Has(M{"sub": g.userID, "email": "alice@example.com", "name": "Alice Doe", "tenant_id": g.tenantID, "roles": []string{"admin"}})
		}

		job := g.curl("POST", "/api/clients", `{"name": "Job", "scopes": ["doc:read"], "grant_types": ["client_credentials"]}`)
		machine := public.curl("POST", "/api/oauth/token", "grant_type=client_credentials&client_id=%s&client_secret=%s&scope=doc:read",
			job.Text("client_id"), job.Text("client_secret"))
		documents(t, machine.Want(200), "", "access_token token_type expires_in")

		documents(t, g.curl("GET", "/api/clients?tenant_id="+g.tenantID, "").Want(200), "0", clientFields).
			Lists("name", "My SPA", "Job").Has(M{"0.client_secret": nil})
		documents(t, g.curl("DELETE", "/api/clients/"+spa.Text("id"), "").Want(200), "", clientFields).Has(M{"status": "inactive"})
	})
}

func TestTheGuidesManagementExamples(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		g := followGuide(s)
		// The guide's signup has taken the slug of its own example.
		g.curl("POST", "/api/tenants", `{"name": "Acme Corp", "slug": "acme-corp", "plan": "pro"}`).Refused(409, "conflict", "slug")
		other := s.Signup(M{"organization_name": "Other"})
		s.SQL(`UPDATE tenants SET slug = 'first' WHERE id = $1`, g.tenantID)
		documents(t, g.curl("POST", "/api/tenants", `{"name": "Acme Corp", "slug": "acme-corp", "plan": "pro"}`).Want(201), "", tenantFields).
			Has(M{"name": "Acme Corp", "slug": "acme-corp", "plan": "pro", "status": "active"})
		documents(t, g.curl("GET", "/api/tenants", "").Want(200), "0", tenantFields).Lists("plan", "free", "pro")
		g.curl("GET", "/api/tenants/"+g.tenantID, "").Want(200).HasOnly(tenantFields)

		g.curl("GET", "/api/me", "").Want(200).HasOnly(userFields)
		bob := g.curl("POST", "/api/users", `{"email": "bob@example.com", "first_name": "Bob", "last_name": "Smith", "password": "SecurePass1!"}`).
			Want(201).HasOnly(userFields).Has(M{"name": "Bob Smith", "roles": []string{}, "email_verified": false})
		user := "/api/users/" + bob.Text("id")
		documents(t, g.curl("GET", "/api/users", "").Want(200), "0", userFields).Has(M{"0.roles": []string{"admin"}, "1": bob.Value("")})
		g.curl("GET", user, "").Want(200).Has(M{"": bob.Value("")})
		g.curl("PUT", user, `{"first_name": "Alice", "last_name": "Updated", "status": "active"}`).
			Want(200).HasOnly(userFields).Has(M{"name": "Alice Updated"})

		role := g.curl("POST", "/api/roles", `{"name": "editor", "description": "Can edit documents", "permissions": ["doc:read", "doc:write"]}`).
			Want(201).HasOnly(roleFields).Has(M{"description": "Can edit documents", "permissions": []string{"doc:read", "doc:write"}})
		g.curl("GET", "/api/roles?tenant_id="+g.tenantID, "").Want(200).Has(M{
			"0.name": "admin", "0.description": "Tenant administrator with full access", "1": role.Value(""),
			"0.permissions": []string{"tenant:manage", "users:manage", "roles:manage", "clients:manage"},
		})
		g.curl("PUT", user+"/roles", `{"role_ids": [%q]}`, role.Text("id")).Want(200).HasOnly(userFields).Has(M{"roles": []string{"editor"}})
		g.curl("DELETE", user, "").Want(200).HasOnly(userFields).Has(M{"status": "inactive", "active": false})

		for _, list := range []string{"/api/roles", "/api/clients"} {
			g.curl("GET", list+"?tenant_id="+other.TenantID, "").Refused(403, "forbidden").HasOnly("error message")
		}
	})
}

func TestTheGuidesErrorTables(t *testing.T) {
	RunAtEachIssuer(t, func(_ *testing.T, s *Server) {
		const missing = "550e8400-e29b-41d4-a716-446655440000"
		admin := s.Signup()
		user := "/api/users/" + admin.Member().ID
		for _, route := range []string{
			"GET /api/tenants/%s", "GET /api/users/%s", "PUT /api/users/%s", "DELETE /api/users/%s", "PUT /api/users/%s/roles",
			"GET /api/roles/%s", "DELETE /api/roles/%s", "GET /api/clients/%s", "DELETE /api/clients/%s",
		} {
			for _, id := range []string{missing, "not-a-uuid"} {
				method, path, _ := strings.Cut(fmt.Sprintf(route, id), " ")
				admin.API(method, path, M{"role_ids": []string{}}).Refused(404, "not_found").HasOnly("error message")
			}
		}
		admin.API("PUT", user, M{"status": "banned"}).Refused(400, "validation_error", "status")
		admin.API("PUT", user, M{"first_name": ""}).Refused(400, "validation_error", "first_name")
		admin.API("PUT", user+"/roles", M{}).Refused(400, "validation_error", "role_ids")
		admin.API("PUT", user+"/roles", M{"role_ids": []string{"editor"}}).Refused(400, "validation_error", "role_ids")
		admin.API("PUT", user+"/roles", M{"role_ids": []string{missing}}).Refused(404, "not_found", "role")
		admin.API("PUT", user+"/roles", M{"role_ids": []string{s.Signup().Role()}}).Refused(403, "forbidden")
		admin.API("POST", "/api/roles", M{"name": " "}).Refused(400, "validation_error", "name")
		admin.API("POST", "/api/roles", M{"name": "x", "permissions": []string{"a b"}}).Refused(400, "validation_error", "permissions")
		admin.API("POST", "/api/roles", M{"name": "admin"}).Refused(409, "conflict")
		admin.API("PUT", "/api/roles/"+admin.Role(), M{"name": "admin"}).Refused(409, "conflict")
		for _, slug := range []string{"", "Acme", "a b", "a--b", "-a", "a/b", "é", strings.Repeat("a", 64)} {
			admin.API("POST", "/api/tenants", M{"name": "New", "slug": slug}).Refused(400, "validation_error", "slug")
		}
		admin.API("GET", "/api/users/%00", nil).Refused(400, "validation_error")

		s.ExpectFailures()
		s.SQL(`ALTER TABLE events RENAME TO lost`)
		admin.API("POST", "/api/roles", M{"name": "editor"}).Refused(500, "internal_error").HasOnly("error message")
		s.Post("/api/auth/login", admin.Credentials()).Refused(500, "server_error").HasOnly("error error_description")
	})
}
