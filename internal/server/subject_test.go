package server_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func whoCalls(s *Server, tenantID, token string) string {
	r := s.API("GET", "/api/forward-auth/"+tenantID, token, nil, "X-Forwarded-Method", "GET", "X-Forwarded-Uri", "/read").Want(200)
	return r.Header.Get("X-Lintel-Subject") + " in " + r.Header.Get("X-Lintel-Workspaces")
}

func TestTheProductsIDsStandWhereverAnAppOrAnAPILooks(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, channel := s.Signup(), s.BackChannel()
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /read"}}).Want(200)
		admin.API("PUT", "/api/scopes/status", M{"description": "Status"}).Want(200)
		bob := admin.Member()
		team, plain := bob.Workspace("Design"), bob.Workspace("Mine")
		admin.API("PUT", "/api/users/"+bob.ID, M{"external_id": 42}).Want(200)
		bob.API("PUT", "/api/workspaces/"+team, M{"name": "Design", "external_id": 8}).Has(M{"external_id": nil})
		admin.API("PUT", "/api/workspaces/"+team, M{"name": "Design", "external_id": 7}).Has(M{"external_id": "7"})
		admin.API("POST", "/api/workspaces", M{"name": "Again", "external_id": "7"}).Refused(409, "conflict", "external_id")
		admin.API("POST", "/api/workspaces", M{"name": "Posing", "external_id": plain}).Refused(400, "validation_error", "external_id")
		app := admin.Client(M{"backchannel_logout_uri": channel.URL})
		atRoot := app.Exchange(s.Get(app.AuthorizePath(M{"scope": "openid read", "workspace_ids": team}), bob.Token).Code())

		admin.API("PATCH", "/api/tenants/"+admin.TenantID+"/policy", M{"subject": "external_id"}).Refused(400, "validation_error", "shared_issuer")
		admin.SetPolicy(M{"subject": "external_id", "shared_issuer": false})
		admin.SetPolicy(M{"preset": "recommended", "groups_claim": "workspaces"})
		own := admin.Own()
		app, ids := app.On(own), []string{"7", plain}
		request := app.AuthorizePath(M{"scope": "openid read groups status", "workspace_ids": "7 " + plain})
		tokens := app.Exchange(own.Get(request, bob.Token).Code()).Has(M{"user_id": "42", "workspace_ids": ids})
		access := tokens.Text("access_token")
		tokens.Claims("access_token").Has(M{"sub": "42", "workspace_ids": ids})
		tokens.Claims("id_token").Has(M{"sub": "42", "groups.0.id": "7"})
		app.Introspect(access).Has(M{"sub": "42", "workspace_ids": ids})
		app.Introspect(tokens.Text("refresh_token")).Has(M{"sub": "42"})
		own.Get("/api/oidc/userinfo", access).Has(M{"sub": "42"})
		own.Get("/api/v1/me/", access).Has(M{"id": "42"})
		own.Get("/api/v1/status/", access).Has(M{"user_id": "42"})
		own.Get("/api/workspaces", access).Lists("id", ids...).Lists("owner_id", "42", "42")
		own.Get("/api/workspaces/7", access).Has(M{"id": "7"})
		own.Get("/api/workspaces", bob.Login().Token).Has(M{"0.id": team, "0.public_id": "7"})
		if got := whoCalls(s, admin.TenantID, access); got != "42 in 7 "+plain {
			t.Errorf("forward auth says %s", got)
		}
		app.Tokens(admin, "openid").Has(M{"user_id": admin.ID})
		admin.API("GET", "/api/events?type=oid.grant.approved", nil).Has(M{
			"0.data.user_external_id": nil, "1.data.user_id": bob.ID, "1.data.user_external_id": "42", "1.data.workspace_external_ids": ids,
		})

		// The root signs for every tenant, so it never says "42".
		app.Refresh(atRoot).Claims("access_token").Has(M{"iss": s.URL, "sub": bob.ID, "workspace_ids": []string{team}})
		if got := whoCalls(s, admin.TenantID, atRoot.Text("access_token")); got != "42 in 7" {
			t.Errorf("forward auth says %s of a token from before the switch", got)
		}

		b := bob.On(own).Browser()
		hint := app.Exchange(b.Open(app.AuthorizePath(M{"prompt": "none", "id_token_hint": tokens.Text("id_token")})).Code()).Text("id_token")
		b.Open(app.AuthorizePath(M{"prompt": "none", "claims": `{"id_token":{"sub":{"value":"42"}}}`})).Code()
		b.Open(app.AuthorizePath(M{"prompt": "none", "claims": `{"id_token":{"sub":{"value":"43"}}}`})).Callback().Has(M{"error": "login_required"})
		b.Open("/api/oidc/logout?id_token_hint=" + hint).Says("You have signed out")
		channel.Notice().Has(M{"sub": "42"})
	})
}
