package api_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const postsDocument = `
openapi: 3.0.3
paths:
  /api/v1/post/create: {post: {summary: Publish posts}}
  /api/v1/post/{id}/pin: {post: {summary: Pin posts}}
  /api/v1/profile: {get: {summary: Fetch a profile}}
  /health: {get: {}}
`

func sentences(admin User) map[string]string {
	all := map[string]string{}
	for _, item := range admin.API("GET", "/api/scopes", nil).Value("").([]any) {
		entry := item.(map[string]any)
		all[entry["name"].(string)] = entry["description"].(string)
	}
	return all
}

func TestImportingAddsScopesAndKeepsWhatAnAdminWrote(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orbitar"})
		put := func(query, body, mediaType string) Reply {
			return s.Send("PUT", "/api/routes?prefix=/api/v1"+query, body, "Authorization", "Bearer "+admin.Token, "Content-Type", mediaType)
		}
		says := func(want map[string]string) {
			t.Helper()
			got := sentences(admin)
			for name, sentence := range want {
				if got[name] != sentence {
					t.Errorf("%s says %q, want %q", name, got[name], sentence)
				}
			}
		}
		admin.API("GET", "/api/routes", nil).Has(M{"prefix": "", "routes": []string{}})
		changes := M{
			"changes.scopes_added": []string{"post:pin"}, "changes.scopes_reworded": []string{"post:create", "profile"},
			"changes.scopes_widened": []string{"post", "post:create", "profile"},
			"changes.skipped":        []string{"GET /health: no scope follows from its path, which is outside the prefix /api/v1"},
		}
		put("&dry_run=true", postsDocument, "application/yaml").Want(200).Has(changes)
		says(map[string]string{"post:pin": "", "post:create": "Write new posts as you"})
		// curl sends this type unless it is told otherwise.
		put("", postsDocument, "application/x-www-form-urlencoded").Want(200).Has(changes)
		says(map[string]string{
			"post:pin": "Pin posts", "post:create": "Publish posts", "post": "Read, write, edit and comment on posts as you",
			"profile": "See your name and profile; Fetch a profile",
		})

		admin.API("PUT", "/api/scopes/post:pin", M{"description": "Keep a post on top"}).Want(200)
		put("", strings.ReplaceAll(postsDocument, " posts}", " articles}"), "").Has(M{"changes.scopes_kept": []string{"post:pin"}, "changes.added": []string{}})
		says(map[string]string{"post:pin": "Keep a post on top", "post:create": "Publish articles"})

		stored := admin.API("GET", "/api/routes", nil).Has(M{"prefix": "/api/v1", "routes.0": "POST /api/v1/post/create", "details.0.scope": "post:create"})
		put("", stored.Body, "application/json").Want(200).Has(M{"changes.scopes_reworded": []string{}, "details": stored.Value("details")})
		admin.API("PUT", "/api/routes", M{"prefix": "/api/v1", "routes": []string{"POST /api/v1/post/create public"}}).Has(M{
			"changes.changed": []string{"POST /api/v1/post/create public"}, "changes.removed": []string{"POST /api/v1/post/{id}/pin", "GET /api/v1/profile"},
		})
		says(map[string]string{"post:pin": "Keep a post on top"})
		if n := s.Events("oid.tenant.routes_imported"); n != 4 {
			t.Errorf("%d imports were recorded", n)
		}
	})
}

func TestARefusedImportChangesNothing(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		before := admin.API("PUT", "/api/routes", M{"routes": []string{"GET /a"}}).Want(200).Value("details")
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /b", "POST /users/manage"}}).Refused(400, "validation_error", "routes[1]", "users:manage")
		for body, status := range map[string]int{"{": 400, "": 400, "GET /b\n" + strings.Repeat(" ", 32<<20): 413} {
			s.Send("PUT", "/api/routes", body, "Authorization", "Bearer "+admin.Token).Want(status)
		}
		admin.API("GET", "/api/routes", nil).Has(M{"details": before})
		if sentences(admin)["b"] != "" {
			t.Error("a scope of the refused import was added")
		}
	})
}

func TestThousandsOfRoutesImportAndCanBeAskedFor(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		var routes []string
		for i := range 2000 {
			routes = append(routes, fmt.Sprintf("POST /thing/{id}/action%d # Do action %[1]d", i))
		}
		admin.API("PUT", "/api/routes", M{"routes": routes}).Want(200).Has(M{"changes.scopes_added.2000": "thing:action999"})
		app := admin.Register()
		app.Tokens(admin, "thing:action1999").Has(M{"scope": "thing:action1999"})
		admin.Browser().Open(app.AuthorizePath(M{"scope": "thing"})).Says("Includes 2000 narrower permissions", "Do action 1999")
	})
}

func TestTheHierarchyHoldsInEveryPartOfAFlow(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.API("PUT", "/api/routes", M{"routes": []string{
			"GET /user/profile # See profiles", "PUT /user/settings # Change settings", "GET /users # List everyone", "GET /username # Check a name",
		}}).Want(200)
		app, browser := admin.Register(M{"scopes": []string{"user"}}), admin.Browser()
		for _, beyond := range []string{"users", "username", "user:unlisted"} {
			app.Authorize(M{"scope": beyond}).Callback().Has(M{"error": "invalid_scope"})
		}
		browser.Open(app.AuthorizePath(M{"scope": "user:profile"})).Says("See profiles").Lacks("Change settings", "Includes").Approve().Code()
		code := browser.Open(app.AuthorizePath(M{"scope": "user:profile user"})).
			Says("Includes 2 narrower permissions", "See profiles", "Change settings").Lacks("List everyone", "Check a name").Approve().Code()
		tokens := app.Exchange(code).Has(M{"scope": "user"})
		browser.Open(app.AuthorizePath(M{"scope": "user:settings"})).Code()
		app.Refresh(tokens, M{"scope": "users"}).Refused(400, "invalid_scope")
		app.Refresh(tokens, M{"scope": "user:settings"}).Has(M{"scope": "user:settings"})
		browser.Open(admin.Page("/connections")).Says("Change settings")
	})
}

func TestAScopeThatReleasesDataTellsOfItsRoutesToo(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		admin.API("PUT", "/api/routes", M{"routes": []string{"DELETE /groups/{id} # Delete groups", "DELETE /workspace/{id}"}}).Want(200)
		admin.Browser().Open(admin.Client().AuthorizePath(M{"scope": "groups workspace"})).
			Says("See the workspaces you belong to; Delete groups", "See the workspaces you choose")
	})
}
