package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lintel-id/lintel/internal/core/base/event"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const (
	user42 = "/api/external/users/42"
	team7  = "/api/external/workspaces/7"
)

func TestAProductSyncsAUserByIDAndNeverByAddress(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		product, other := admin.Backend(), s.Signup().Backend()
		ada := M{"email": admin.Email, "email_verified": true, "name": "Ada Lovelace", "username": "ada", "metadata": M{"plan": "pro"}}
		id := product.API("PUT", user42, ada).Want(201).Has(ada).Has(M{"external_id": "42", "managed": true, "roles": []string{}}).Text("id")
		product.API("PUT", "/api/external/users/43", ada).Want(201)
		admin.Login().API("GET", "/api/users?email="+admin.Email, nil).Lists("external_id", "<nil>", "42", "43")
		other.API("GET", user42, nil).Want(404)

		before := s.Events(event.UserUpdated)
		product.API("PUT", user42, ada.With(M{"id": 42})).Want(200).Has(M{"id": id})
		product.API("PUT", user42, M{}).Has(ada)
		if s.Events(event.UserUpdated) != before {
			t.Error("a sync that changes nothing was recorded")
		}
		product.API("PUT", user42, M{"email": "ada@example.com", "username": nil}).Has(M{"email_verified": false, "username": nil, "name": "Ada Lovelace"})
		for _, wrong := range []M{{"id": 43}, {"email": "ada"}, {"name": "a\nb"}, {"status": "banned"}, {"workspaces": []M{{"id": "null"}}}} {
			product.API("PUT", user42, wrong.With(M{"username": "changed"})).Refused(400, "validation_error")
		}
		product.API("GET", user42, nil).Has(M{"username": nil})
		product.API("PUT", "/api/external/users/undefined", M{}).Refused(400, "validation_error", "no id")
		product.API("PUT", "/api/external/users/"+admin.ID, M{}).Refused(400, "validation_error", "another user")
		product.API("PUT", "/api/external/users/auth0%7Ca%2Fb", M{}).Has(M{"external_id": "auth0|a/b"})

		if created := Race(8, func(int) Reply { return product.API("PUT", "/api/external/users/44", M{"workspaces": []M{{"id": 7}}}) }); len(created[201]) != 1 ||
			len(created[200]) != 7 {
			t.Errorf("eight at once gave %v", created)
		}
		product.API("DELETE", user42, nil).Want(204)
		if product.API("PUT", user42, M{}).Want(201).Has(M{"name": ""}).Text("id") == id {
			t.Error("an erased user's id was given out again")
		}
	})
}

func TestABackendNeedsItsSecretAndItsScopeAndReachesNoAdmin(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		product, editor, support := admin.Backend(), admin.Holder("doc:write"), admin.Holder("users:manage")
		wrong := product
		for _, wrong.Secret = range []string{"", "lts_wrong"} {
			wrong.API("PUT", user42, M{}).Refused(401, "invalid_client")
		}
		for _, app := range []App{admin.Client(), admin.Client(M{"scopes": []string{"users"}}), admin.Register()} {
			Product{App: app}.API("PUT", user42, M{}).Refused(403, "forbidden", "users:manage")
		}
		product.API("GET", "/api/users", nil).Want(401)
		s.API("PUT", user42, product.Machine(M{"scope": "users:manage"}).Text("access_token"), M{}).Want(201)

		admin.API("PUT", "/api/users/"+support.ID, M{"external_id": "boss"}).Want(200)
		for _, request := range []string{"PUT ", "GET ", "DELETE ", "POST /sign-out"} {
			method, more, _ := strings.Cut(request, " ")
			product.API(method, "/api/external/users/boss"+more, M{"status": "inactive"}).Refused(403, "forbidden", "admin")
		}
		product.API("PUT", team7, M{"members": []M{{"id": 1}, {"id": 2}}}).Want(201)
		product.API("PUT", team7, M{"members": []M{{"id": 1}, {"id": "boss"}}}).Refused(403, "forbidden", "not boss")
		product.API("GET", team7+"/members", nil).Lists("external_id", "1")

		admin.API("PUT", "/api/users/"+editor.ID, M{"external_id": "editor"}).Want(200)
		support.API("PUT", "/api/external/users/editor", M{}).Refused(403, "forbidden", "doc:write")
		product.API("PUT", "/api/external/users/editor", M{"name": "Ed"}).Want(200)
		editor.Login().API("PUT", "/api/users/"+editor.ID, M{"first_name": "Eve"}).Refused(403, "forbidden", "product")
		product.API("PUT", "/api/external/users/editor", M{"email": "eve@example.com"}).Refused(403, "forbidden", "doc:write")
		admin.API("PUT", "/api/users/"+admin.Member().ID, M{"external_id": "plain", "email": ""}).Want(200)
		product.API("PUT", "/api/external/users/plain", M{"email": admin.Email}).Refused(409, "conflict", "email")

		admin.API("PATCH", "/api/clients/"+product.ID, M{"scopes": []string{"openid"}}).Want(200)
		product.API("PUT", user42, M{}).Want(403)
	})
}

func TestAProductsWorkspacesFollowEitherList(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, peer := s.Signup(), s.Peer()
		product, bob, app := admin.Backend(), admin.Member(), admin.Client()
		admin.API("PUT", "/api/users/"+bob.ID, M{"external_id": 42}).Want(200)
		mine := bob.Workspace("Mine")
		team := product.API("PUT", team7, M{"name": "Design", "members": []M{}}).Want(201).
			Has(M{"owner_id": "00000000-0000-0000-0000-000000000000", "external_id": "7"}).Text("id")
		product.API("PUT", team7, M{"members": []M{{"id": 42, "role": "admin"}, {"id": "43"}}}).Want(200).Has(M{"name": "Design"})
		product.API("GET", team7+"/members", nil).Lists("external_id", "42", "43").Lists("role", "admin", "member")
		token := app.Exchange(s.Get(app.AuthorizePath(M{"workspace_ids": team + " " + mine}), bob.Token).Code()).Text("access_token")
		reaches := func(ids ...string) { app.On(peer).Introspect(token).Has(M{"workspace_ids": ids}) }

		product.API("PUT", user42, M{"workspaces": []M{{"id": 7, "role": "owner", "name": "Product design"}, {"id": 8}}}).Want(200)
		product.API("PUT", team7, M{"members": []M{{"id": 42}}}).Want(200)
		product.API("GET", team7+"/members", nil).Lists("role", "owner")
		bob.API("GET", "/api/workspaces", nil).Lists("name", "Mine", "Product design", "8")
		reaches(mine, team)
		for _, request := range []string{"PUT ", "DELETE ", "POST /invite", "PUT /members/" + admin.ID, "DELETE /members/" + bob.ID} {
			method, more, _ := strings.Cut(request, " ")
			admin.API(method, "/api/workspaces/"+team+more, M{"name": "Ours"}).Refused(403, "forbidden", "product")
		}

		product.API("PUT", user42, M{"workspaces": []M{}}).Want(200)
		reaches(mine)
		product.API("PUT", team7, M{"members": []M{{"id": 42}}}).Want(200)
		reaches(mine)
		product.API("DELETE", team7, nil).Want(204)
		bob.API("GET", "/api/workspaces", nil).Lists("name", "Mine")
		product.API("PUT", user42, M{"status": "inactive"}).Want(200)
		app.On(peer).Introspect(token).Has(M{"active": false})
	})
}

func TestTheLongestListsAreTaken(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		product := s.Signup().Backend()
		list := func(from, count int) (entries []M) {
			for i := range count {
				entries = append(entries, M{"id": fmt.Sprintf("%0255d", from+i), "name": strings.Repeat("界", 100), "role": "member"})
			}
			return entries
		}
		product.API("PUT", user42, M{"workspaces": list(0, 201)}).Refused(400, "validation_error", "200")
		product.API("PUT", user42, M{"workspaces": list(0, 200)}).Want(201)
		product.API("PUT", user42, M{"workspaces": list(1, 200)}).Want(200)
		members := func(from, count int) M {
			entries := list(from, count)
			for _, e := range entries {
				delete(e, "name")
			}
			return M{"members": entries}
		}
		product.API("PUT", team7, members(0, 10_001)).Refused(400, "validation_error", "10000")
		product.API("PUT", team7, members(0, 160)).Want(201)
		product.API("PUT", team7, members(60, 170)).Want(200)
		if n := len(strings.Fields(product.API("GET", team7+"/members", nil).Column("role"))); n != 170 {
			t.Errorf("the workspace has %d members", n)
		}
	})
}

func TestSyncsOfUsersAndOfTheirWorkspaceCanCross(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		product := s.Signup().Backend()
		for round := range 5 {
			team, members := fmt.Sprint("team", round), []M{}
			for i := range 30 {
				members = append(members, M{"id": fmt.Sprint(team, "-", i+10)})
			}
			path := "/api/external/workspaces/" + team
			replies := Race(5, func(i int) Reply {
				if i == 0 {
					return product.API("PUT", path, M{"members": members})
				}
				return product.API("PUT", fmt.Sprint("/api/external/users/", members[30-4*i]["id"]), M{"workspaces": []M{{"id": team}}})
			})
			if len(replies[200])+len(replies[201]) != 5 {
				t.Fatalf("the replies are %v", replies)
			}
			Race(2, func(i int) Reply {
				if i == 0 {
					return product.API("DELETE", path, nil).Want(204)
				}
				return product.API("PUT", "/api/external/users/"+team+"-10", M{"workspaces": []M{}}).Want(200)
			})
			product.API("GET", path, nil).Want(404)
		}
	})
}
