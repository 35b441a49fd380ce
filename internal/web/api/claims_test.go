package api_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestATenantsClaimGoesWhereverItsScopeIsGranted(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, other := s.Signup(), s.Signup()
		bob, app := admin.Holder("doc:read"), admin.Client()
		admin.API("PUT", "/api/users/"+bob.ID, M{"external_id": 42, "metadata": M{"plan": M{"tier": "pro"}, "secret": "x", "none": nil}}).Want(200)
		for name, from := range map[string]string{
			"plan": "metadata.plan", "absent": "metadata.none", "uid": "external_id", "https:%2F%2Facme%2Fmay": "permissions", "job": "roles",
		} {
			admin.API("PUT", "/api/claims/"+name, M{"from": from, "scope": "profile"}).Want(200)
		}
		places := func(tokens Reply) []Reply {
			access := tokens.Text("access_token")
			return []Reply{tokens.Claims("id_token"), tokens.Claims("access_token"), app.Introspect(access), s.Get("/api/oidc/userinfo", access)}
		}
		granted := app.Tokens(bob, "openid profile")
		for _, claims := range places(granted) {
			claims.Has(M{"plan.tier": "pro", "uid": "42", "https://acme/may": []string{"doc:read"}, "job": bob.API("GET", "/api/me", nil).Value("roles")})
			if strings.Contains(claims.Body, "absent") || strings.Contains(claims.Body, "secret") {
				t.Errorf("too much is told: %s", claims)
			}
		}
		for _, claims := range places(app.Tokens(bob, "openid email")) {
			claims.Has(M{"plan": nil, "uid": nil, "job": nil})
		}
		app.Machine(M{"scope": "profile"}).Claims("access_token").Has(M{"job": nil})
		other.Client().Tokens(other, "openid profile").Claims("id_token").Has(M{"job": nil})
		other.API("GET", "/api/claims", nil).Lists("name")
		if discovery := s.Get(admin.Page("/.well-known/openid-configuration"), ""); !strings.Contains(discovery.Body, `"uid"`) {
			t.Errorf("discovery lacks the claim: %s", discovery)
		}
		admin.API("DELETE", "/api/claims/plan", nil).Has(M{"from": "metadata.plan"})
		app.Introspect(granted.Text("access_token")).Has(M{"plan": nil, "uid": "42"})
	})
}

func TestAClaimCannotPassForOneThatVerifiersActOn(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, claim := s.Signup(), M{"from": "metadata.x", "scope": "profile"}
		for _, name := range []string{
			"sub", "Sub", "\u017fub", "TENANT_ID", "workspace_ids", "scope", "active", "cnf", "nbf", "act", "githubuserid", "_claim_sources",
		} {
			admin.API("PUT", "/api/claims/"+name, claim).Refused(400, "validation_error", "name")
		}
		for _, wrong := range []M{{"from": "password_hash"}, {"from": "metadata."}, {"scope": "unlisted"}, {"scope": ""}} {
			admin.API("PUT", "/api/claims/plan", claim.With(wrong)).Refused(400, "validation_error")
		}
		for i := range 30 {
			admin.API("PUT", fmt.Sprint("/api/claims/claim", i), claim).Want(200)
		}
		admin.API("PUT", "/api/claims/claim0", claim).Want(200)
		admin.API("PUT", "/api/claims/Claim0", claim).Refused(400, "validation_error", "letter case")
		admin.API("PUT", "/api/claims/more", claim).Refused(409, "conflict", "30")
	})
}
