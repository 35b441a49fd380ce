package oauth_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// openTenant takes clients that register themselves, and has an API that no operator has approved.
func openTenant(s *Server) (User, *Server) {
	admin := s.Signup()
	admin.SetPolicy(M{"dynamic_clients": true})
	admin.API("POST", "/api/resources", M{"address": mcp}).Want(201).Has(M{"approved": false})
	return admin, admin.Own()
}

var agent = M{"client_name": "Agent", "redirect_uris": []string{"http://localhost/cb"}, "token_endpoint_auth_method": "none"}

func TestAClientThatRegistersAtATenantsIssuerIsListedAndNeverItsOwn(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, own := openTenant(s)
		stranger, theirs := openTenant(s)
		s.Signup().Own().Post("/api/oauth/register", agent).Want(403)
		made := own.Post("/api/oauth/register", agent).Want(201)
		clientID := made.Text("client_id")
		own.Post("/api/oauth/register", agent).Want(201)
		atRoot := s.Post("/api/oauth/register", agent).Text("client_id")
		theirs.Get(mcpRequest(clientID), stranger.Token).Refused(400, "invalid_client")
		s.Get(mcpRequest(clientID), admin.Token).Refused(400, "invalid_client")
		own.Get(mcpRequest(atRoot), admin.Token).Refused(400, "invalid_client")
		s.Get(made.Text("registration_client_uri"), made.Text("registration_access_token")).Want(200)
		theirs.Get("/api/oauth/register/"+clientID, made.Text("registration_access_token")).Want(401)

		own.Get(mcpRequest(clientID, M{"code_challenge": nil}), admin.Token).Callback().Has(M{"error": "invalid_request"})
		own.Get(mcpRequest(clientID, M{"scope": "users:manage"}), admin.Token).Callback().Has(M{"error": "invalid_scope"})
		b := admin.On(own).Browser()
		tokens := mcpExchange(own, clientID, b.Open(mcpRequest(clientID, M{"scope": "openid read", "resource": nil})).Says("Unverified").Approve().Code())
		tokens.Claims("access_token").Has(M{"iss": own.URL, "aud": mcp, "roles": nil})
		tokens.Claims("id_token").Has(M{"sub": admin.ID})
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /read"}}).Want(200)
		gate := "/api/forward-auth/" + admin.TenantID + "/" + admin.API("GET", "/api/resources", nil).Text("0.id")
		s.API("GET", gate, tokens.Text("access_token"), nil, "X-Forwarded-Method", "GET", "X-Forwarded-Uri", "/read").Want(200)

		stranger.API("GET", "/api/clients", nil).Lists("name")
		row := admin.API("GET", "/api/clients", nil).Lists("name", "Agent", "Agent").Has(M{"0.self_registered": true, "0.first_party": false}).Text("0.id")
		admin.API("PATCH", "/api/clients/"+row, M{"first_party": true, "status": "active"}).Refused(403, "forbidden", "registered itself")
		admin.API("POST", "/api/clients/"+row+"/secret", nil).Want(403)
		stranger.API("DELETE", "/api/clients/"+row, nil).Want(403)

		api := admin.Client()
		b.Open(admin.Page("/console/apps/"+row)).Says("Registered itself", "1 today").Follow("Block this app").Submit("/deactivate", nil).Says("Unblock")
		own.Get(mcpRequest(clientID), admin.Token).Refused(400, "invalid_client")
		s.API("PUT", made.Text("registration_client_uri"), made.Text("registration_access_token"), agent.With(M{"client_id": clientID, "client_name": "New"}))
		b.Open(admin.Page("/console/apps/"+row)).Submit("/activate", nil).Says("Block this app")
		own.Get(mcpRequest(clientID), admin.Token).Code()
		api.Introspect(tokens.Text("access_token")).Has(M{"active": false})
	})
}

func TestEachTenantListsAndBlocksADocumentsClientForItself(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_ = json.NewEncoder(w).Encode(agent.With(M{"client_id": "http://" + r.Host + r.URL.Path}))
		}))
		defer site.Close()
		clientID := site.URL + "/client.json"
		admin, own := openTenant(s)
		stranger, theirs := openTenant(s)
		tokensAt := func(at *Server, u User) string {
			return mcpExchange(at, clientID, at.Get(mcpRequest(clientID), u.Token).Code()).Want(200).Text("access_token")
		}
		ours := tokensAt(own, admin)
		row := admin.API("GET", "/api/clients", nil).Lists("client_id", clientID).Text("0.id")
		stranger.API("GET", "/api/clients/"+row, nil).Want(403)
		tokensAt(theirs, stranger)
		others := tokensAt(theirs, stranger)
		theirs.Get(mcpRequest(clientID, M{"scope": "their-secret"}), stranger.Token)
		admin.Browser().Open(admin.Page("/console/apps/" + row)).Says("Tokens a day 1 today").Lacks("their-secret")

		admin.API("DELETE", "/api/clients/"+row, nil).Want(200).Has(M{"status": "inactive"})
		own.Get(mcpRequest(clientID), admin.Token).Refused(400, "invalid_client", "blocked")
		stranger.Client().Introspect(others).Has(M{"active": true})
		admin.API("PATCH", "/api/clients/"+row, M{"status": "active"}).Want(200).Has(M{"status": "active"})
		api := admin.Client()
		api.Introspect(ours).Has(M{"active": false})
		api.Introspect(tokensAt(own, admin)).Has(M{"active": true})
	})
}

func TestAnAddressThatAnotherTenantHasAtTheRootCanBeListedForOnesOwnIssuer(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		mcpTenant(s, s.Operator(), mcp)
		admin := s.Signup()
		admin.API("POST", "/api/resources", M{"address": mcp}).Refused(409, "conflict", "shared_issuer")
		admin.On(admin.Own()).API("POST", "/api/resources", M{"address": mcp}).Want(201).Has(M{"approved": false})
		app := admin.Client()
		app.Machine(M{"resource": mcp}).Refused(400, "invalid_target")
		app.On(admin.Own()).Machine(M{"resource": mcp}).Claims("access_token").Has(M{"aud": mcp})
	})
}
