package compat_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// These send each request of three services' public guides as it is printed, and check what the guide says of the reply.

const form = "application/x-www-form-urlencoded"

func startsWith(t *testing.T, value, prefix string) {
	t.Helper()
	if !strings.HasPrefix(value, prefix) {
		t.Errorf("%q does not start with %q", value, prefix)
	}
}

func TestOrbitarsGuide(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		const redirect = "https://your-app.example/callback"
		admin := s.Signup(M{"preset": "orbitar"})
		developer, user := admin.Member(), admin.Member()
		developer.API("PUT", "/api/users/"+developer.ID, M{"first_name": "Вера", "last_name": ""}).Want(200)
		app := developer.Register(M{
			"name": "Читалка", "description": "Reads the feed", "redirect_uris": "https://your-app.example/other, " + redirect,
			"connect_url": "https://your-app.example/",
		})
		s.Get("/apps/"+app.ClientID+"/card.json", "").Has(M{"name": "Читалка", "description": "Reads the feed", "connect_url": "https://your-app.example/"})

		browser := user.Browser()
		authorize := func(scope, uri string) Page {
			return browser.Open("/oauth2/authorize?client_id=" + app.ClientID + "&scope=" + scope + "&redirect_uri=" + uri + "&state=RANDOM_STATE_STRING")
		}
		back := authorize("status%20user%20user:profile", redirect).
			Says("Читалка", "Reads the feed", "Made by Вера", "change your profile and settings", "Allow", "Deny").Approve()
		back.Callback().Has(M{"state": "RANDOM_STATE_STRING"})
		startsWith(t, back.Header.Get("Location"), redirect+"?code=")

		post := func(body string, headers ...string) Reply {
			return s.Send("POST", "/api/v1/oauth2/token", body, append(headers, "Content-Type", form)...)
		}
		basic, inBody := []string{"Authorization", Basic(app.ClientID, app.Secret)}, "&client_id="+app.ClientID+"&client_secret="+app.Secret
		exchange := func(code string) string {
			return "grant_type=authorization_code&code=" + code + "&nonce=RANDOM_STRING&redirect_uri=" + redirect
		}
		want := M{"token_type": "Bearer", "scope": "status user", "expires_in": 1800}
		tokens := post(exchange(back.Code()), basic...).Want(200).Has(want)
		narrow := post(exchange(authorize("user:settings", redirect).Code()) + inBody).Want(200).Has(M{"scope": "user:settings"})

		status := func(tokens Reply) Reply { return s.API("POST", "/api/v1/status", tokens.Text("access_token"), nil) }
		status(tokens).Want(200).Has(M{"user_id": user.ID, "client_id": app.ClientID, "client_name": "Читалка"})
		if challenge := status(narrow).Refused(403, "insufficient_scope").Header.Get("WWW-Authenticate"); !strings.Contains(challenge, `scope="status"`) {
			t.Errorf("the challenge is %s", challenge)
		}

		late := authorize("status", redirect).Code()
		s.Advance(30 * time.Minute)
		status(tokens).Refused(401, "invalid_token")
		post(exchange(late), basic...).Refused(400, "invalid_grant", "expired")
		tokens = post("grant_type=refresh_token&refresh_token="+tokens.Text("refresh_token"), basic...).Want(200).Has(want)
		tokens = post("grant_type=refresh_token&refresh_token=" + tokens.Text("refresh_token") + inBody).Want(200).Has(want)
		status(tokens).Want(200)

		authorize("status", redirect+"/").Says("not registered").Want(400)
		authorize("admin", redirect).Callback().Refused(302, "invalid_scope")
		post(exchange("CODE"), "Authorization", Basic(app.ClientID, "wrong")).Refused(401, "invalid_client")
		authorize("post%20post:create%20post:edit%20post:comment%20post:get%20user:save%20feed%20site:subscribe%20site%20vote%20notifications", redirect).
			Approve().Code()
	})
}

func TestOrshotsGuide(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		const redirect = "https://your-app.com/callback"
		admin := s.Signup(M{"preset": "orshot"})
		developer, tester := admin.Member(), admin.Member()
		app := developer.Register(M{"redirect_uris": redirect, "test_users": []string{tester.Email}})
		first, _, third := tester.Workspace("One"), tester.Workspace("Two"), tester.Workspace("Three")

		address := "/oauth/authorize?client_id=" + app.ClientID + "&redirect_uri=" + redirect + "&response_type=code&code_challenge=" + Challenge +
			"&code_challenge_method=S256&scope=workspace:read%20render:generate&state=RANDOM_STATE_VALUE"
		consent := s.Browser().Open(address).SignIn(tester).Says("Generate renders", "One", "Two", "Three")
		approve := func() string {
			return consent.Submit("/consent", M{"decision": "approve", "workspace": []string{first, third}}).
				Callback().Has(M{"state": "RANDOM_STATE_VALUE"}).Text("code")
		}
		exchange := func(code, verifier string) Reply {
			return s.Send("POST", "/v1/oauth/token", fmt.Sprintf(`{
				"grant_type": "authorization_code", "client_id": %q, "client_secret": %q,
				"code": %q, "redirect_uri": "https://your-app.com/callback", "code_verifier": %q}`, app.ClientID, app.Secret, code, verifier),
				"Content-Type", "application/json")
		}
		code := approve()
		exchange(code, strings.Repeat("v", 43)).Refused(400, "invalid_grant")
		tokens := exchange(code, Verifier).Want(200).Has(M{
			"token_type": "Bearer", "expires_in": 900, "scope": "workspace:read render:generate",
			"user_id": tester.ID, "workspace_ids": []string{first, third},
		})
		startsWith(t, code, "osc_")
		startsWith(t, tokens.Text("access_token"), "ost_")
		startsWith(t, tokens.Text("refresh_token"), "osr_")
		s.Get("/api/workspaces", tokens.Text("access_token")).Lists("name", "One", "Three")

		consent.Submit("/consent", M{"decision": "deny"}).Callback().Has(M{"error": "access_denied", "state": "RANDOM_STATE_VALUE"})
		browser := tester.Browser()
		browser.Open(strings.Replace(address, "code_challenge="+Challenge, "", 1)).Callback().Refused(302, "invalid_request")
		browser.Open(strings.Replace(address, "render:generate", "billing", 1)).Callback().Refused(302, "invalid_scope")
		admin.Browser().Open(address).Callback().Refused(302, "access_denied", "development mode")

		pending := approve()
		developer.API("PATCH", "/api/v1/me/api_clients/"+app.ID, M{"test_users": []string{}}).Want(200)
		exchange(pending, Verifier).Refused(400, "sandbox_restricted", "development mode")
		app.Refresh(tokens).Refused(400, "sandbox_restricted")
		s.Get("/api/workspaces", tokens.Text("access_token")).Want(401)

		developer.API("PATCH", "/api/v1/me/api_clients/"+app.ID, M{"mode": "live"}).Want(200)
		admin.Browser().Open(address).Says("wants to use your account")
		exchange(pending, Verifier).Want(200)
		exchange(pending, Verifier).Refused(400, "invalid_grant", "already used")
		late := approve()
		s.Advance(15 * time.Minute)
		exchange(late, Verifier).Refused(400, "invalid_grant", "expired")
		s.Get("/api/workspaces", tokens.Text("access_token")).Want(401)

		developer.API("PATCH", "/api/v1/me/api_clients/"+app.ID, M{"status": "inactive"}).Want(200)
		exchange(late, Verifier).Refused(401, "invalid_client")
		s.Get(address, "").Refused(400, "invalid_client")
	})
}

func TestOGSsGuide(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		const redirect = "https://yoursite.com/callback"
		admin := s.Signup(M{"preset": "ogs"})
		developer, user := admin.Member(), admin.Member()
		register := func(clientType string) Reply {
			return s.Send("POST", "/api/v1/me/api_clients/", `{"name": "My Application", "client_type": "`+clientType+`",
				"authorization_grant_type": "authorization-code", "redirect_uris": "https://yoursite.com/callback"}`,
				"Content-Type", "application/json", "Authorization", "Bearer "+developer.Token)
		}
		app := register("confidential").Want(201).Has(M{
			"id": 1, "name": "My Application", "client_type": "confidential", "authorization_grant_type": "authorization-code", "redirect_uris": redirect,
		})
		id, secret, public := app.Text("client_id"), app.Text("client_secret"), register("public").Text("client_id")
		developer.API("GET", "/api/v1/me/api_clients/1/", nil).Has(M{"client_id": id, "client_secret": nil})
		for range 3 {
			register("public").Want(201)
		}
		register("public").Refused(409, "conflict", "limit of 5")
		s.Browser().Open("/oauth2/applications/").SignIn(developer).Says("My Application", "limit of 5")

		browser := user.Browser()
		authorize := func(clientID, more string) Page {
			return browser.Open("/oauth2/authorize/?client_id=" + clientID + "&response_type=code&redirect_uri=" + redirect + more + "&state=RANDOM_STATE")
		}
		authorize(id, "&scope=read+write").Submit("/consent", M{"decision": "deny"}).Callback().
			Has(M{"error": "access_denied", "error_description": "User denied access", "state": "RANDOM_STATE"})
		post := func(path, body string, headers ...string) Reply {
			return s.Send("POST", "/oauth2/"+path+"/", body, append(headers, "Content-Type", form)...)
		}
		exchange := func(p Page) string {
			return "grant_type=authorization_code&code=" + p.Code() + "&redirect_uri=" + redirect
		}
		basic, want := []string{"Authorization", Basic(id, secret)}, M{"token_type": "Bearer", "expires_in": 2592000, "scope": "read write"}
		tokens := post("token", exchange(authorize(id, "&scope=read+write").Approve()), basic...).Want(200).Has(want)
		unused := post("token", exchange(authorize(id, ""))+"&client_id="+id+"&client_secret="+secret).Want(200).Has(want)

		s.Get("/api/v1/me/", tokens.Text("access_token")).Want(200).Has(M{"id": user.ID, "username": "Bob Smith", "email": nil, "groups": nil})
		s.Get("/oauth2/userinfo/", tokens.Text("access_token")).Has(M{"sub": user.ID})
		post("introspect", "token="+tokens.Text("access_token"), basic...).Has(M{"active": true, "scope": "read write"})

		club := user.Workspace("Go club")
		pkce := authorize(public, "&scope=read+groups&code_challenge="+Challenge+"&code_challenge_method=S256").Approve()
		spa := post("token", exchange(pkce)+"&client_id="+public+"&code_verifier="+Verifier, "Origin", "https://yoursite.com").Want(200)
		me := s.Get("/api/v1/me/", spa.Text("access_token")).Has(M{"groups": []M{{"id": club, "name": "Go club"}}})
		if spa.Header.Get("Access-Control-Allow-Origin")+me.Header.Get("Access-Control-Allow-Origin") != "**" {
			t.Error("a browser app cannot read the replies")
		}

		post("token", "code=x", basic...).Refused(400, "invalid_request")
		post("token", "grant_type=refresh_token&refresh_token=x", "Authorization", Basic(id, "wrong")).Refused(401, "invalid_client")
		post("token", "grant_type=authorization_code&code=x", basic...).Refused(400, "invalid_grant")
		post("token", "grant_type=client_credentials", basic...).Refused(400, "unauthorized_client")
		authorize(id, "&scope=admin").Callback().Refused(302, "invalid_scope")
		s.Get("/api/v1/me/", post("token", exchange(authorize(id, "&scope=write")), basic...).Text("access_token")).Refused(403, "insufficient_scope")

		s.Advance(29 * 24 * time.Hour)
		s.Get("/api/v1/me/", unused.Text("access_token")).Want(200)
		tokens = post("token", "grant_type=refresh_token&refresh_token="+tokens.Text("refresh_token"), basic...).Want(200).Has(want)
		s.Advance(24 * time.Hour)
		s.Get("/api/v1/me/", unused.Text("access_token")).Want(401)
		post("token", "grant_type=refresh_token&refresh_token="+unused.Text("refresh_token"), basic...).Refused(400, "invalid_grant")
		s.Get("/api/v1/me/", tokens.Text("access_token")).Want(200)
		post("revoke_token", "token="+tokens.Text("access_token"), basic...).Want(200)
		s.Get("/api/v1/me/", tokens.Text("access_token")).Want(401)
	})
}

func TestEverySpellingAnswersDirectlyAndChecksNoLess(t *testing.T) {
	RunAtEachIssuer(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"require_pkce": true})
		app := admin.Client()
		request := M{"client_id": app.ClientID, "redirect_uri": Callback, "code_challenge": Challenge}
		for _, slash := range []string{"", "/"} {
			for _, authorize := range []string{"/oauth2/authorize", "/oauth/authorize", "/oauth"} {
				s.Get(authorize+slash+"?"+request.With(M{"code_challenge": nil}).Encode(), admin.Token).Callback().Refused(302, "invalid_request")
				s.Get(authorize+slash+"?"+request.With(M{"response_type": "token"}).Encode(), admin.Token).Callback().Refused(302, "invalid_request")
				for _, token := range []string{"/api/v1/oauth2/token", "/v1/oauth/token", "/oauth/auth/2/token", "/oauth2/token"} {
					exchange := M{"grant_type": "authorization_code", "code_verifier": Verifier, "redirect_uri": Callback}
					exchange["code"] = s.Get(authorize+slash+"?"+request.Encode(), admin.Token).Code()
					app.Post(token+slash, exchange, M{"client_secret": nil}).Refused(401, "invalid_client")
					app.Post(token+slash, exchange, M{"redirect_uri": nil}).Refused(400, "invalid_request")
					access := app.Post(token+slash, exchange).Want(200).Text("access_token")

					s.Send("OPTIONS", token+slash, "").Want(204)
					s.Get("/oauth2/userinfo"+slash, access).Want(200)
					app.Post("/oauth2/revoke_token"+slash, M{"token": access}).Want(200)
					app.Post("/oauth2/introspect"+slash, M{"token": access}).Has(M{"active": false})
				}
			}
			s.Get("/.well-known/oauth-authorization-server"+slash, "").Want(200)
			s.Get("/api/v1/me"+slash, admin.Token).Want(200)
		}
		s.Get("/oauth/other", "").Want(404)
		s.Get("/api/v1/me/other", admin.Token).Want(404)
	})
}
