package oauth_test

import (
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const tokenExchange, accessType = "urn:ietf:params:oauth:grant-type:token-exchange", "urn:ietf:params:oauth:token-type:access_token"

func trader(admin User, changes ...M) App {
	return admin.Client(M{"grant_types": []string{tokenExchange, "client_credentials"}}.With(changes...))
}

func trading(from Reply) M {
	return M{"grant_type": tokenExchange, "subject_token": from.Text("access_token"), "subject_token_type": accessType}
}

func trade(by App, from Reply, changes ...M) Reply {
	return by.Post("/api/oauth/token", trading(from).With(changes...))
}

func TestAnExchangeOnlyNarrows(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		second, third := w.Member.Workspace("Second"), w.Member.Workspace("Third")
		api := trader(w.Tenant, M{"first_party": true})
		from := w.Give(w.Tenant.Client(), w.Member, M{"scope": "openid read groups", "workspace_ids": w.ID + " " + second})
		s.Advance(50 * time.Minute)
		whole := trade(api, from).Has(M{
			"issued_token_type": accessType, "scope": "openid read groups", "workspace_ids": []string{w.ID, second}, "refresh_token": nil, "id_token": nil,
		})
		// The client is first-party, and learns no more for that than the third party's token told.
		whole.Claims("access_token").Has(M{
			"sub": w.Member.ID, "client_id": api.ClientID, "act": M{"sub": api.ClientID}, "exp": from.Claims("access_token").Number("exp"), "email": nil,
		})
		s.Get("/api/me", whole.Text("access_token")).Want(403)

		part := trade(api, from, M{"scope": "groups", "workspace_ids": second}).Has(M{"scope": "groups", "workspace_ids": []string{second}})
		s.Get("/api/workspaces", part.Text("access_token")).Lists("id", second)
		trade(api, part, M{"scope": "read"}).Refused(400, "invalid_scope")
		trade(api, part, M{"scope": "unknown"}).Has(M{"scope": ""})
		for _, workspaceID := range []string{w.ID, third} {
			trade(api, part, M{"workspace_ids": workspaceID}).Refused(400, "invalid_request")
		}

		next := trader(w.Tenant)
		part = trade(next, part)
		api.Introspect(part.Text("access_token")).Has(M{"act": M{"sub": next.ClientID, "act": M{"sub": api.ClientID}}})
		trade(api, trade(api, trade(api, part).Want(200)).Want(200)).Refused(400, "invalid_request", "4 exchanges")
	})
}

func TestAnExchangedTokenEndsWithTheOneThatItCameFrom(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		api, app := trader(w.Tenant, M{"first_party": true}), w.Tenant.Client()
		for _, end := range []func(from Reply){
			func(from Reply) { app.Post("/api/oauth/revoke", M{"token": from.Text("access_token")}).Want(200) },
			func(from Reply) { app.Post("/api/oauth/revoke", M{"token": from.Text("refresh_token")}).Want(200) },
			func(Reply) { w.Member.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Want(200) },
		} {
			from := w.Give(app, w.Member)
			last := trade(api, trade(api, from)).Text("access_token")
			api.Introspect(last).Has(M{"active": true})
			end(from)
			api.Introspect(last).Has(M{"active": false})
			trade(api, from).Refused(400, "invalid_request")
		}
		traded := trade(api, w.Give(app, w.Member)).Text("access_token")
		w.Admin.API("PUT", w.Path(""), M{"app_approval": true}).Want(200)
		api.Introspect(traded).Has(M{"active": true, "workspace_ids": []string{}})
		w.Tenant.API("DELETE", "/api/clients/"+app.ID, nil).Want(200)
		api.Introspect(traded).Has(M{"active": false})
	})
}

func TestAnExchangeKeepsToTheApprovedAPIsAndTheKey(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, billing := s.Operator(), "https://billing.example.com"
		for _, address := range []string{notes, billing} {
			admin.API("POST", "/api/resources", M{"address": address}).Want(201)
		}
		api, app := trader(admin), admin.Client()
		forNotes := trade(api, app.Tokens(admin, "read"), M{"audience": notes})
		trade(api, forNotes).Claims("access_token").Has(M{"aud": notes})
		trade(api, forNotes, M{"resource": billing}).Refused(400, "invalid_target")

		bound := api.TokenWithProof(s.NewKey(), trading(forNotes)).Has(M{"token_type": "DPoP"})
		trade(api, bound).Refused(400, "invalid_dpop_proof")
		api.TokenWithProof(s.NewKey(), trading(bound)).Has(M{"token_type": "DPoP"})
	})
}

func TestOnlyATenantsOwnClientExchangesOnlyItsUsersTokens(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		api, app := trader(w.Tenant, M{"scopes": []string{"read", "users", "users:manage"}}), w.Tenant.Client(M{"scopes": []string{"read", "users"}})
		from := app.Tokens(w.Tenant, "read users")
		trade(api, from, M{"scope": "users:manage"}).Refused(400, "invalid_scope")
		trade(app, from).Refused(400, "unauthorized_client")
		trade(api, from, M{"client_secret": ""}).Want(401)
		trade(trader(s.Signup()), from).Refused(400, "invalid_request")
		trade(api, api.Machine()).Refused(400, "invalid_request")
		for _, wrong := range []M{{"subject_token": from.Text("refresh_token")}, {"subject_token_type": nil}, {"actor_token": "x"}, {"requested_token_type": "x"}} {
			trade(api, from, wrong).Refused(400, "invalid_request")
		}
		w.Tenant.API("PATCH", "/api/clients/"+w.Member.Register().RowID(), M{"grant_types": []string{tokenExchange}}).Refused(400, "validation_error", "user's app")

		login := M{"subject_token": w.Member.Token}
		trade(api, from, login).Refused(400, "invalid_scope")
		trade(api, from, login, M{"scope": "users:manage"}).Refused(400, "invalid_scope")
		trade(api, from, login, M{"scope": "read", "workspace_ids": w.ID}).Claims("access_token").Has(M{"token_use": "app", "workspace_ids": []string{w.ID}})
		trade(api, from, M{"subject_token": w.Member.Personal().Text("token")}).Has(M{"workspace_ids": []string{}})
	})
}
