package oauth_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestHintsAndSingleClaims(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app, member, b := admin.Client(), admin.Member(), admin.Browser()
		first := app.Exchange(b.Open(app.AuthorizePath(M{"acr_values": "1 2"})).Approve().Code())
		first.Claims("id_token").Has(M{"acr": "1"})
		silently := func(changes M) Reply { return b.Open(app.AuthorizePath(M{"prompt": "none"}, changes)).Callback() }
		app.Exchange(silently(M{"id_token_hint": first.Text("id_token")}).Text("code")).Claims("id_token").
			Has(M{"sub": admin.ID, "auth_time": first.Claims("id_token").Number("auth_time")})
		others := M{"id_token_hint": app.Tokens(member, "openid").Text("id_token")}
		silently(others).Has(M{"error": "login_required"})
		b.Open(app.AuthorizePath(others)).SignIn(admin).Callback().Has(M{"error": "login_required"})
		silently(M{"id_token_hint": first.Text("access_token")}).Has(M{"error": "invalid_request"})
		silently(M{"claims": `{"id_token":{"acr":{"essential":true,"values":["2"]}}}`}).Has(M{"error": "login_required"})
		silently(M{"claims": "name"}).Has(M{"error": "invalid_request"})

		name := M{"claims": `{"userinfo":{"name":{"essential":true},"roles":null},"id_token":{"email":null}}`}
		silently(name).Has(M{"error": "consent_required"})
		tokens := app.Exchange(b.Open(app.AuthorizePath(name)).Says("See your name", "See your email").Approve().Code()).Has(M{"scope": "openid"})
		tokens.Claims("id_token").Has(M{"name": nil, "email": admin.Email})
		s.Get("/api/oidc/userinfo", tokens.Text("access_token")).HasOnly("sub tenant_id name")
		narrow := admin.Client(M{"scopes": []string{"openid"}})
		s.Get("/api/oidc/userinfo", narrow.Exchange(narrow.Authorize(name).Code()).Text("access_token")).HasOnly("sub tenant_id")
	})
}

func TestAnAppSignsItsUserOutAndTheOthersAreTold(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		told := make(chan url.Values, 10)
		web := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			_ = r.ParseForm()
			told <- r.PostForm
		}))
		defer web.Close()
		const after = "https://app.example.com/bye"
		admin := s.Signup()
		app := admin.Client(M{"first_party": true, "post_logout_redirect_uris": []string{after}})
		listener, b := admin.Client(M{"first_party": true, "backchannel_logout_uri": web.URL}), admin.Browser()
		admin.Client(M{"backchannel_logout_uri": web.URL})
		hint := app.Exchange(b.Open(app.AuthorizePath()).Code()).Text("id_token")
		sid := listener.Exchange(b.Open(listener.AuthorizePath(M{"prompt": "login"})).SignIn(admin).Code()).Claims("id_token").Text("sid")
		logout := func(changes M) Page {
			return b.Open("/api/oidc/logout?" + M{"id_token_hint": hint, "post_logout_redirect_uri": after, "state": "a&b c"}.With(changes).Encode())
		}
		parts := strings.Split(hint, ".")
		for _, wrong := range []M{
			{"post_logout_redirect_uri": after + "?x=1"}, {"id_token_hint": nil}, {"client_id": listener.ClientID},
			{"id_token_hint": "eyJhbGciOiJub25lIn0." + parts[1] + "."}, {"id_token_hint": parts[0] + ".e30." + parts[2]},
		} {
			logout(wrong).Says("have not been signed out").Want(400)
		}
		logout(M{"id_token_hint": nil, "client_id": app.ClientID}).Says("Do you want to sign out?")
		b.Open(app.AuthorizePath(M{"prompt": "none"})).Code()

		s.Advance(2 * time.Hour)
		logout(nil).Callback().HasOnly("state").Has(M{"state": "a&b c"})
		b.Open(app.AuthorizePath(M{"prompt": "none"})).Callback().Has(M{"error": "login_required"})
		for range 2 {
			s.Check(s.Node.Core.Logouts.Dispatch(t.Context(), func(send func() error) { s.Check(send()) }))
			s.Advance(2 * time.Minute)
		}
		if len(told) != 1 {
			t.Fatalf("%d notices were sent", len(told))
		}
		notice := logout(M{"post_logout_redirect_uri": nil}).Says("You have signed out").Reply
		notice.Body = fmt.Sprintf(`{"token": %q}`, (<-told).Get("logout_token"))
		notice.Claims("token").HasOnly("iss aud sub sid jti iat exp events").Has(M{"sid": sid, "aud": listener.ClientID})
		logout(M{"id_token_hint": notice.Text("token")}).Want(400)

		b = admin.Browser()
		b.Open("/api/oidc/logout").Submit("/logout", nil).Says("You have signed out")
		b.Open(admin.Page("/account")).Lacks("Your account")
	})
}

func TestARequestObjectIsRefusedInTheWayThatItAsksToBeAnswered(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		object := "e30." + base64.RawURLEncoding.EncodeToString([]byte(`{"response_mode":"form_post","state":"inside"}`)) + "."
		_, fields := s.Browser().Open(s.Signup().Client().AuthorizePath(M{"request": object, "state": nil})).Form("/callback")
		if fields.Get("error") != "request_not_supported" || fields.Get("state") != "inside" {
			t.Errorf("got %v", fields)
		}
	})
}

func TestAppsAreToldOfADeactivationEvenAfterTheSessionHasExpired(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, channel := s.Signup(), s.BackChannel()
		bob, app := admin.Member(), admin.Client(M{"backchannel_logout_uri": channel.URL})
		sid := app.Exchange(bob.Browser().Open(app.AuthorizePath()).Approve().Code()).Claims("id_token").Text("sid")
		s.Advance(15 * 24 * time.Hour)
		s.Check(s.Node.Sweep(t.Context()))
		admin.Login().API("DELETE", "/api/users/"+bob.ID, nil).Want(200)
		channel.Notice().Has(M{"sub": bob.ID, "sid": sid})
	})
}

func TestAnAppHearsOfALogoutAfterItsTokensHaveExpired(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"access_token_ttl": 600, "refresh_token_ttl": 600})
		app, b := admin.Client(M{"backchannel_logout_uri": s.URL + "/nowhere"}), admin.Browser()
		app.Exchange(b.Open(app.AuthorizePath()).Approve().Code()).Want(200)
		s.Advance(30 * time.Hour)
		s.Check(s.Node.Sweep(t.Context()))
		b.Open(admin.Page("/account")).Submit("/logout", nil)
		if n := s.Count("logout_notices"); n != 1 {
			t.Errorf("%d notices were queued", n)
		}
	})
}
