package compat_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const apps = "/api/v1/me/api_clients/"

func TestWhatAUsersAppMayBe(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		user := admin.Member()
		for field, values := range map[string][]any{
			"name":          {nil, "x", " x ", strings.Repeat("я", 33)},
			"description":   {strings.Repeat("я", 256)},
			"redirect_uris": {nil, "", " , ", Callback + ",http://app.example/", "javascript:alert(1)", 7},
			"connect_url": {
				"javascript:alert(1)", " JaVaScRiPt://app.example/%0aalert(1)", "data:text/html,x", "//app.example", "app.example",
				"https://good.example@app.example/", `https://app.example/"onclick="x`,
			},
			"client_type":              {"secret-optional"},
			"authorization_grant_type": {"client-credentials", "password"},
			"scopes":                   {"read invented"},
			"mode":                     {"beta"},
			"test_users":               {"a@example.com, nobody", slices.Repeat([]string{"a@example.com"}, 101)},
		} {
			for _, value := range values {
				user.API("POST", apps, M{"name": "App", "redirect_uris": Callback}.With(M{field: value})).Refused(400, "validation_error", field)
			}
		}
		admin.API("POST", apps, M{"name": "App", "redirect_uris": Callback, "scopes": "users:manage"}).Refused(400, "validation_error", "management")
		if s.Count("clients") != 0 {
			t.Fatal("a refused app was stored")
		}

		app := user.Register(M{
			"name": strings.Repeat("я", 32), "description": strings.Repeat("я", 255), "first_party": true, "grant_types": []string{"client_credentials"},
			"redirect_uris": Callback + ",myapp://a \r\n http://localhost/b\t" + Callback,
		})
		user.API("GET", apps+app.ID, nil).Has(M{"redirect_uris": Callback + " myapp://a http://localhost/b", "mode": "development"})
		app.Tokens(user, "openid").Claims("access_token").Has(M{"email": nil, "roles": nil})
		app.Machine().Refused(400, "unauthorized_client")
		admin.API("PATCH", "/api/clients/"+app.RowID(), M{"grant_types": []string{"authorization_code", "client_credentials"}}).
			Has(M{"owner_id": user.ID, "first_party": false})
		user.API("PATCH", apps+app.ID, M{"name": "Renamed"}).Want(200)
		app.Machine().Want(200)
	})
}

func TestTheLimitOfAppsHoldsUnderConcurrentRequests(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, nodes := s.Signup(), []*Server{s, s.Peer()}
		user, body := admin.Member(), M{"name": "App", "redirect_uris": Callback}
		replies := Race(30, func(i int) Reply { return nodes[i%2].API("POST", apps, user.Token, body) })
		if len(replies[201]) != 5 || len(replies[409]) != 25 {
			t.Fatalf("%d were made and %d refused", len(replies[201]), len(replies[409]))
		}
		user.API("DELETE", apps+"5/", nil).Want(204)
		user.API("POST", apps, body).Has(M{"id": 6})
		user.API("GET", apps+"5/", nil).Want(404)
		admin.API("GET", apps, nil).Lists("id")

		admin.SetPolicy(M{"apps_per_user": 0})
		admin.API("POST", apps, body).Refused(403, "forbidden")
		user.API("POST", apps+"6/secret/", nil).Want(200)
	})
}

func TestATestUsersPlaceNeedsATrustedAddress(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orshot"})
		developer, invited := admin.Member(), admin.Member()
		app := developer.Register()
		listed := []string{invited.Email, "squatter@example.com", "nobody@example.com"}
		developer.API("PATCH", apps+app.ID, M{"test_users": strings.ToUpper(strings.Join(listed, "\n"))}).Has(M{"test_users": listed})
		developer.Browser().Open(developer.Page("/apps/" + app.RowID() + "/settings")).Says(strings.Join(listed, " "))

		address := app.AuthorizePath(M{"code_challenge": Challenge})
		invited.Browser().Open(address).Says("in development")
		squatter := s.Browser()
		squatter.Open(address).Follow("Create an account").Submit("/register", SignupBody(M{"email": "squatter@example.com"})).
			Callback().Refused(302, "access_denied")
		s.SQL(`UPDATE users SET email_verified = true WHERE email = 'squatter@example.com'`)
		squatter.Open(address).Says("wants to use your account")
		if s.Count("grants") != 0 {
			t.Error("a refusal left a grant")
		}
	})
}

func TestEndingAUsersApp(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "ogs"})
		developer, user := admin.Member(), admin.Member()
		app := developer.Register()
		own, managed, card := apps+app.ID, "/api/clients/"+app.RowID(), "/apps/"+app.ClientID+"/card.json"
		for name, end := range map[string][2]func() Reply{
			"its owner": {
				func() Reply { return developer.API("PATCH", own, M{"status": "inactive"}) },
				func() Reply { return developer.API("PATCH", own, M{"status": "active"}) },
			},
			"an admin": {
				func() Reply { return admin.API("DELETE", managed, nil) },
				func() Reply {
					developer.API("PATCH", own, M{"status": "active"}).Refused(403, "forbidden", "only an admin")
					return admin.API("PATCH", managed, M{"status": "active"})
				},
			},
			"its owner's deactivation": {
				func() Reply { return admin.API("DELETE", "/api/users/"+developer.ID, nil) },
				func() Reply { return admin.API("PUT", "/api/users/"+developer.ID, M{"status": "active"}) },
			},
		} {
			token := app.Tokens(user, "read").Text("access_token")
			end[0]().Want(200)
			if s.Works(token) || s.Get(card, "").Status != 404 {
				t.Errorf("the app goes on after %s ended it", name)
			}
			end[1]().Want(200)
			developer = developer.Login()
		}

		token := app.Tokens(user, "read").Text("access_token")
		developer.API("DELETE", own, nil).Want(204)
		user.API("GET", "/api/me/grants", nil).Lists("name")
		if s.Works(token) {
			t.Error("a deleted app's token works")
		}
	})
}
