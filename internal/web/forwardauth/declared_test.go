package forwardauth_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const chat = `# A comment, with https://example.com/licence in it.
openapi: 3.1.0
components:
  securitySchemes:
    key: {type: apiKey}
    oauth:
      type: oauth2
      flows: {implicit: {scopes: {chat: Read your chats., workspace: "", "chat:bot": Post as a bot, "write:files": Change your files}}}
paths:
  /chats: {get: {security: [{oauth: [chat]}]}, post: {security: [{oauth: ["chat:bot"]}]}}
  /files: {put: {security: [{oauth: [chat, "write:files"]}, {key: []}]}, get: {security: [{oauth: []}]}, delete: {security: [{key: []}]}}
`

func TestADeclaredScopeBringsNoOtherAnywhere(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "recommended"})
		s.Send("PUT", "/api/routes", chat, "Authorization", "Bearer "+admin.Token).Want(200)
		app, b := admin.Register(), admin.Browser()
		tokens := app.Exchange(b.Open(app.AuthorizePath(M{"scope": "chat write workspace"})).Says("Read your chats.").Lacks("Post as a bot", "Change your files").
			Approve().Code())
		token := tokens.Text("access_token")
		for request, status := range map[string]int{"GET /chats": 200, "POST /chats": 403, "PUT /files": 403, "GET /files": 200, "DELETE /files": 403} {
			ask(s, admin.TenantID, request, token).Want(status)
		}
		ask(s, admin.TenantID, "PUT /files", token).Refused(403, "insufficient_scope", "chat write:files")
		ask(s, admin.TenantID, "DELETE /files", admin.Token).Want(200)
		s.Get("/api/workspaces", token).Want(403)
		app.Refresh(tokens, M{"scope": "chat:bot"}).Refused(400, "invalid_scope")
		both := app.Exchange(b.Open(app.AuthorizePath(M{"scope": "chat chat:bot"})).Says("Post as a bot").Approve().Code()).Has(M{"scope": "chat chat:bot"})
		ask(s, admin.TenantID, "POST /chats", both.Text("access_token")).Want(200)
		admin.Client(M{"scopes": []string{"chat"}}).Machine(M{"scope": "chat:bot"}).Refused(400, "invalid_scope")

		// Another tenant's scopes nest as before, and so do this one's once nothing declares them.
		s.Signup().Client(M{"scopes": []string{"chat"}}).Machine(M{"scope": "chat:bot"}).Want(200)
		list := admin.API("GET", "/api/routes", nil)
		admin.API("PUT", "/api/routes?dry_run=true", M(list.Value("").(map[string]any))).Has(M{"changes.changed": []string{}, "changes.scopes_widened": []string{}})
		admin.API("PUT", "/api/routes", M{"routes": list.Value("routes")}).Has(M{"changes.scopes_widened": []string{"chat", "write"}})
		ask(s, admin.TenantID, "POST /chats", token).Want(200)
	})
}

func TestAPreflightToAKnownPathPassesAsAStranger(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, older := s.Signup(M{"preset": "recommended"}), s.Signup()
		preflight := func(of User, path string) Reply {
			return ask(s, of.TenantID, "OPTIONS "+path, "", "Access-Control-Request-Method", "DELETE")
		}
		for _, of := range []User{admin, older} {
			of.API("PUT", "/api/routes", M{"routes": []string{"DELETE /notes/{id}", "/flush"}}).Want(200)
		}
		admitted(t, preflight(admin, "/notes/1"), "-,-,-,-,-")
		preflight(admin, "/notes").Want(401)
		preflight(admin, "/flush").Want(401)
		preflight(older, "/notes/1").Want(401)
		ask(s, admin.TenantID, "OPTIONS /notes/1", "").Want(401)
		ask(s, admin.TenantID, "DELETE /notes/1", "", "Access-Control-Request-Method", "DELETE").Want(401)
	})
}
