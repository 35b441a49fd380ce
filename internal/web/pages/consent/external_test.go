package consent_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

var (
	ada = M{"id": 42, "name": "Ada Lovelace", "email": "ada@example.com", "workspaces": []M{{"id": 7, "name": "Design"}}}
	eve = M{"id": 666, "name": "Eve"}
)

func TestAnAuthorizationGoesThroughTheProductEachTime(t *testing.T) {
	RunAtEachIssuer(t, func(t *testing.T, s *Server) {
		admin, channel := s.Signup(), s.BackChannel()
		product, app, b := admin.Product(), admin.Client(M{"backchannel_logout_uri": channel.URL}), s.Browser()
		state := strings.Repeat("s", 2000)
		sent := b.Open(app.AuthorizePath(M{"scope": "openid profile", "state": state, "login_hint": "a&b", "ui_locales": "de fr", "max_age": 900}))
		sent.Callback().HasOnly("from login_request login_hint ui_locales").Has(M{"login_hint": "a&b", "ui_locales": "de fr"})
		if len(sent.Handle()) > 64 {
			t.Errorf("the handle is %s", sent.Handle())
		}
		product.API("GET", "/api/login-requests/"+sent.Handle(), nil).
			Has(M{"app.client_id": app.ClientID, "scopes": []string{"openid", "profile"}, "max_age": 900, "prompt": nil})
		done := product.SignIn(sent, ada.With(M{"auth_time": s.DB.Now().Unix()})).Says("Ada Lovelace").Approve()
		done.Callback().Has(M{"state": state})
		first := app.Exchange(done.Code()).Claims("id_token").Has(M{"name": "Ada Lovelace", "given_name": nil, "amr": []string{"fed"}})

		// Signed in and consenting, she costs two redirects: there, and back.
		again := b.Send("GET", app.AuthorizePath(), "")
		back := product.API("POST", "/api/login-requests/"+again.Handle()+"/accept", M{"id": "42"}).Text("redirect_to")
		app.Exchange(b.Send("GET", back, "").Code()).Claims("id_token").Has(M{"sub": first.Text("sub"), "sid": first.Text("sid")})

		product.SignIn(b.Open(app.AuthorizePath()), eve).Says("Eve").Lacks("Ada")
		channel.Notice().Has(M{"sid": first.Text("sid")})
		product.Reject(b.Open(app.AuthorizePath())).Callback().Has(M{"error": "access_denied", "state": "xyz"})
		b.Open(admin.Page("/account")).Handle()
	})
}

func TestEveryPageThatNeedsAUserGoesThroughTheProduct(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		product := admin.Product(M{"workspace_consent": true})
		for route, heading := range map[string]string{
			"": "Your account", "/login": "Your account", "/apps": "Your apps", "/connections": "Connected apps", "/workspaces?q=1": "Design",
		} {
			product.SignIn(s.Browser().Open(admin.Page(route)), ada).Says(heading)
		}
		product.Reject(s.Browser().Open(admin.Page("/apps"))).Want(403).Says("You were not signed in").Follow("Try again").Handle()

		const deviceGrant = "urn:ietf:params:oauth:grant-type:device_code"
		tv, b := admin.Client(M{"grant_types": []string{deviceGrant}}), s.Browser()
		poll := func(codes Reply) Reply {
			return tv.Post("/api/oauth/token", M{"grant_type": deviceGrant, "device_code": codes.Text("device_code")})
		}
		codes := tv.Post("/api/oauth/device")
		entered := product.SignIn(b.Open(codes.Text("verification_uri_complete")), eve).Submit("/device", nil)
		asked := product.SignIn(entered, ada).Says("Ada Lovelace", "Design").Lacks("new_workspace")
		asked.Submit("/consent", M{"decision": "approve", "workspace": nil, "new_workspace": "Mine"}).Says("come from the product")
		asked.Approve().Want(200)
		poll(codes).Want(200)
		codes = tv.Post("/api/oauth/device")
		product.Reject(b.Open(codes.Text("verification_uri_complete")).Submit("/device", nil))
		poll(codes).Refused(400, "access_denied")

		app := admin.Client()
		app.Exchange(product.SignIn(b.Open(app.AuthorizePath()), eve).Says("no workspace").Approve().Code()).Has(M{"workspace_ids": []string{}})
	})
}

func TestPromptMaxAgeAndACRKeepTheirMeaning(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		product, app := admin.Product(), admin.Client(M{"first_party": true})
		ago := func(d time.Duration, amr ...string) M {
			return ada.With(M{"auth_time": s.DB.Now().Add(-d).Unix(), "amr": append([]string{}, amr...)})
		}
		begin := func(params M, prompt any) Page {
			sent := s.Browser().Open(app.AuthorizePath(params))
			sent.Callback().Has(M{"prompt": prompt})
			return sent
		}
		required, old := M{"error": "login_required"}, ago(time.Hour, "pwd")
		app.Exchange(product.SignIn(begin(nil, nil), old).Code()).Claims("id_token").Has(M{"auth_time": old["auth_time"], "amr": []string{"pwd"}})

		product.SignIn(begin(M{"prompt": "login"}, "login"), old).Callback().Has(required)
		product.SignIn(begin(M{"prompt": "login"}, "login"), ago(0)).Code()
		product.SignIn(begin(M{"max_age": 0}, "login"), ada).Code()
		product.SignIn(begin(M{"max_age": 7200}, nil), old).Code()
		again := product.SignIn(begin(M{"max_age": 60}, nil), old)
		again.Callback().Has(M{"prompt": "login"})
		product.SignIn(again, old).Callback().Has(required)
		product.SignIn(again, ago(0)).Code()
		undated := product.SignIn(begin(M{"max_age": 60}, nil), ada)
		undated.Callback().Has(M{"prompt": "login"})
		product.SignIn(undated, ada).Code()
		product.SignIn(begin(M{"prompt": "none", "max_age": 60}, "none"), ada).Callback().Has(required)

		product.Reject(begin(M{"prompt": "none"}, "none")).Callback().Has(required)
		product.SignIn(begin(M{"prompt": "none"}, "none"), old).Code()
		product.SignIn(begin(M{"prompt": "none", "max_age": 60}, "none"), old).Callback().Has(required)
		product.SignIn(s.Browser().Open(admin.Client().AuthorizePath(M{"prompt": "none"})), old).Callback().Has(M{"error": "consent_required"})

		strong := M{"claims": `{"id_token":{"acr":{"essential":true,"value":"2"}}}`}
		product.SignIn(product.SignIn(begin(strong, nil), old), ago(0, "pwd")).Callback().Has(required)
		app.Exchange(product.SignIn(begin(strong, nil), ago(0, "pwd", "otp")).Code()).Claims("id_token").Has(M{"acr": "2"})

		// A product that never sends auth_time does not make a session younger by answering.
		b := s.Browser()
		product.SignIn(b.Open(app.AuthorizePath()), ada).Code()
		s.Advance(20 * time.Minute)
		product.SignIn(b.Open(app.AuthorizePath()), ada).Code()
		b.Open(app.AuthorizePath(M{"max_age": 60})).Callback().Has(M{"prompt": "login"})

		sent := begin(nil, nil)
		product.Accept(sent, ada.With(M{"auth_time": s.DB.Now().UnixMilli()})).Refused(400, "validation_error", "seconds")
		s.SQL(`UPDATE tenants SET policy = replace(policy, '"require_mfa":false', '"require_mfa":true')`)
		product.Accept(sent, old).Refused(403, "forbidden", "require_mfa")
		product.SignIn(sent, ago(0, "mfa")).Code()
	})
}

func TestTabsBackAndRetriesAllFinishOnAnyNode(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, peer := s.Signup(), s.Peer()
		product, app, b := admin.Product().On(peer), admin.Client(), s.Browser()
		one, two := b.Open(app.AuthorizePath(M{"state": "one"})), b.Open(app.AuthorizePath(M{"state": "two"}))
		lost, retried := product.Accept(one, ada).Text("redirect_to"), product.Accept(one, ada).Text("redirect_to")
		product.Accept(one, eve).Refused(409, "conflict", "another person")
		product.API("GET", "/api/external/users/666", nil).Want(404)
		product.API("POST", "/api/login-requests/"+one.Handle()+"/reject", nil).Want(409)
		second, first := product.SignIn(two, ada), b.On(peer).Open(strings.Replace(retried, s.URL, peer.URL, 1))
		b.Open(first.Path).Says("wants to use your account")
		b.Open(retried).Want(404).Follow("Try again").Says("wants to use your account")
		second.Approve().Callback().Has(M{"state": "two"})
		first.Approve().Callback().Has(M{"state": "one"})
		product.SignIn(one, ada).Code()
		s.Advance(6 * time.Minute)
		b.Open(lost).Want(404)
		s.Advance(25 * time.Minute)
		product.Accept(one, ada).Refused(404, "not_found", "start again")

		// Two tabs that open at once both come without a cookie.
		var cookies, addresses []string
		for range 2 {
			sent := s.Send("GET", app.AuthorizePath(), "")
			cookie, _, _ := strings.Cut(sent.Header.Get("Set-Cookie"), ";")
			name, _, _ := strings.Cut(cookie, "=")
			cookies = append(slices.DeleteFunc(cookies, func(held string) bool { return strings.HasPrefix(held, name+"=") }), cookie)
			addresses = append(addresses, product.API("POST", "/api/login-requests/"+sent.Handle()+"/accept", ada).Text("redirect_to"))
		}
		won := Race(8, func(i int) Reply { return s.Send("GET", addresses[i%2], "", "Cookie", strings.Join(cookies, "; ")) })
		if len(won[302]) != 2 || len(won[404]) != 6 {
			s.T.Errorf("four uses of each of two codes gave %v", won)
		}
	})
}

func TestSomebodyElsesLoginRequestSignsNobodyIn(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, other := s.Signup(), s.Signup()
		product, foreign := admin.Product(), other.Product()
		attacker, victim := s.Browser(), s.Browser()
		planted, own := attacker.Open(admin.Page("/account")), victim.Open(admin.Page("/account"))

		// The victim follows the attacker's link to the product, which vouches for her.
		hers := product.Accept(planted, ada).Text("redirect_to")
		victim.Open(hers).Want(403).Says("another browser")
		attacker.Open(admin.Page("/resume?request=" + planted.Handle())).Want(404)

		// The attacker signs in as himself, and passes on where that leads. His code does not fit her request either.
		his, err := url.Parse(product.Accept(attacker.Open(admin.Page("/apps")), eve).Text("redirect_to"))
		s.Check(err)
		victim.Open(his.String()).Want(403)
		victim.Open(admin.Page("/resume?" + M{"request": own.Handle(), "code": his.Query().Get("code")}.Encode())).Want(404)
		attacker.Open(other.Page("/resume?" + his.RawQuery)).Want(403)
		foreign.Accept(own, eve).Refused(403, "forbidden", "another tenant")

		for _, undo := range []string{"POST /sign-out", "PUT ", "DELETE "} {
			address := product.Accept(own, ada).Text("redirect_to")
			method, more, _ := strings.Cut(undo, " ")
			product.API(method, "/api/external/users/42"+more, M{"status": "inactive"})
			if method == "PUT" {
				product.Accept(own, ada.With(M{"status": "active"})).Refused(403, "forbidden", "deactivated")
				product.API("PUT", "/api/external/users/42", M{"status": "active"}).Want(200)
			}
			victim.Open(address).Want(404)
		}
		if n := s.Count("sessions"); n != 0 {
			t.Errorf("%d sessions began", n)
		}
	})
}

func TestALoopEndsInAPageThatSaysSo(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		product, app, b := admin.Product(), admin.Client(M{"first_party": true}), s.Browser()
		for range 8 {
			product.SignIn(b.Open(app.AuthorizePath()), ada).Code()
		}
		for i := range 5 {
			b.Open(app.AuthorizePath(M{"state": i})).Handle()
		}
		product.SignIn(b.Open(app.AuthorizePath()).Want(409).Says("in a loop", "redirect_to").Follow("Try again"), ada).Code()

		s.Advance(11 * time.Minute)
		sent := b.Open(admin.Page("/apps/new"))
		sent.Callback().Has(M{"prompt": "login"})
		product.SignIn(sent, ada.With(M{"auth_time": s.DB.Now().Unix() - 700})).Want(403).Says("recent sign-in", "prompt=login")
		product.SignIn(sent, ada).Want(200)
	})
}

func TestStrangersCannotFillTheDatabaseWithLoginRequests(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, other := s.Signup(), s.Signup()
		product, app := admin.Product(), admin.Client()
		other.Product()
		s.Restart(Limited)
		begin := func(from, path string) Reply { return s.Send("GET", path, "", "X-Forwarded-For", from) }
		early := begin("192.0.2.1", app.AuthorizePath())
		for i := range 500 {
			if handle := begin(fmt.Sprintf("2001:db8:0:%x::1", i), app.AuthorizePath()).Handle(); i == 0 {
				// Anyone can come by a rejection, so that makes no room.
				product.API("POST", "/api/login-requests/"+handle+"/reject", nil).Want(200)
			}
		}
		begin("2001:db8::2", app.AuthorizePath()).Want(429)
		begin("2001:db8::2", other.Page("/apps")).Handle()
		s.Send("HEAD", admin.Page("/login"), "").Want(200)
		product.API("GET", "/api/login-requests/"+early.Handle(), nil).Want(200)

		// As if many networks had sent 128 MiB in all.
		s.SQL(`UPDATE login_requests SET total = 131072 WHERE total = 501`)
		begin("192.0.2.2", app.AuthorizePath()).Handle()
		product.API("GET", "/api/login-requests/"+early.Handle(), nil).Want(404)
		if n := s.Count("login_requests"); n != 502 {
			t.Errorf("%d requests are stored", n)
		}
		s.Advance(31 * time.Minute)
		begin("2001:db8::2", app.AuthorizePath()).Handle()
		s.Check(s.Node.Sweep(t.Context()))
		if n := s.Count("login_requests"); n != 1 {
			t.Errorf("%d requests are left after the sweep", n)
		}
	})
}

func TestSigningOutPassesThroughTheProduct(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		const after = "https://app.example.com/bye"
		admin, channel, b := s.Signup(), s.BackChannel(), s.Browser()
		product := admin.Product()
		app := admin.Client(M{"first_party": true, "post_logout_redirect_uris": []string{after}, "backchannel_logout_uri": channel.URL})
		b.Open(product.SignIn(b.Open(admin.Page("/account")), ada).Submit("/logout", nil).Header.Get("Location")).Says("You have signed out")

		admin.SetPolicy(M{"logout_url": "https://product.example.com/logout"})
		through := func(p Page) Page {
			if back := p.Callback().Text("return_to"); strings.HasPrefix(p.Header.Get("Location"), "https://product.example.com/logout?") &&
				strings.HasPrefix(back, admin.Own().URL+"/") {
				return b.Open(back)
			}
			t.Fatalf("want a redirect to the product's sign-out, but %s", p)
			return p
		}
		through(product.SignIn(b.Open(admin.Page("/account")), ada).Submit("/logout", nil)).Says("You have signed out")
		b.Open(admin.Page("/signed-out?to=" + after)).Says("You have signed out")

		tokens := app.Exchange(product.SignIn(b.Open(app.AuthorizePath()), ada).Code())
		product.API("POST", "/api/external/users/42/sign-out", nil).Want(204)
		channel.Notice()
		b.Open(admin.Page("/account")).Handle()
		if !s.Works(tokens.Text("access_token")) {
			t.Error("signing out ended an app's token")
		}
		logout := "/api/oidc/logout?" + M{"id_token_hint": tokens.Text("id_token"), "post_logout_redirect_uri": after, "state": "a b"}.Encode()
		if to := through(b.Open(logout)).Header.Get("Location"); to != after+"?state=a%20b" {
			t.Errorf("the browser ended at %q", to)
		}
	})
}

func TestWhatBeganUnderOneExternalIDEndsWithIt(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		product, app := admin.Product(), admin.Client(M{"first_party": true})
		for _, corrected := range []any{43, nil} {
			b := s.Browser()
			token := app.Exchange(product.SignIn(b.Open(app.AuthorizePath()), ada).Code()).Text("access_token")
			admin.API("PUT", "/api/users/"+product.API("GET", "/api/external/users/42", nil).Text("id"), M{"external_id": corrected}).Want(200)
			app.Introspect(token).Has(M{"active": false})
			b.Open(admin.Page("/account")).Handle()
		}
	})
}
