package e2e

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

func TestDenyApproveRefreshRevoke(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s *server) {
		admin := s.signup("Acme", "alice@example.com")
		a, b := newApp(s, admin.text("token"), nil), newBrowser(t)

		b.open(a.signInAddress()).signIn("Alice@Example.com ").sees("Field Notes wants to use your account").press("Deny")
		if denied := a.callback(); denied.Get("error") != "access_denied" || denied.Has("code") || denied.Get("iss") != s.issuer {
			t.Fatalf("a denial came back as %v", denied)
		}

		b.open(a.signInAddress()).sees("See your email address").press("Allow").sees("Back in the app")
		token, id := a.finish()
		info, err := a.userInfo(token)
		check(t, err)
		if id.Subject != admin.text("user", "id") || info.Subject != id.Subject || info.Email != "alice@example.com" {
			t.Errorf("the ID token is for %s, and UserInfo for %s (%s)", id.Subject, info.Subject, info.Email)
		}
		_, err = a.provider.Verifier(&oidc.Config{ClientID: "ods-platform"}).Verify(t.Context(), token.AccessToken)
		check(t, err)

		// The session, the consent, the key and the tokens all outlive a crash.
		s.kill()
		s.run()
		b.open(a.signInAddress()).sees("Back in the app")
		a.finish()
		refreshed, err := a.refresh(token)
		check(t, err)
		if a.verify(refreshed).Subject != id.Subject || refreshed.RefreshToken == token.RefreshToken {
			t.Error("the refresh changed the subject, or did not rotate")
		}

		a.revoke(refreshed.RefreshToken)
		if _, err := a.refresh(refreshed); errorCode(err) != "invalid_grant" {
			t.Errorf("a revoked refresh token gave %v", err)
		}
		if _, err := a.userInfo(refreshed); err == nil {
			t.Error("the access token outlived its revocation")
		}

		b.open(s.issuer + "/t/acme/account").press("Sign out").open(a.signInAddress()).sees("to continue to Field Notes")
	})
}

func TestAPublicClientWithoutJavaScript(t *testing.T) {
	s := start(t)
	a, b := newApp(s, s.signup("Acme", "alice@example.com").text("token"), object{"client_type": "public"}), newBrowser(t)
	b.allowScripts(false)
	b.open(a.signInAddress()).signIn("alice@example.com").press("Allow")
	token, _ := a.finish()
	_, err := a.refresh(token)
	check(t, err)

	b.open(a.signInAddress(oauth2.SetAuthURLParam("response_mode", "form_post"))).press("Allow")
	// The page has loaded without its script, so it stays put while axe-core runs.
	b.allowScripts(true)
	b.inspect("form-post").press("Continue")
	a.finish()
}

func TestFormPostSubmitsItself(t *testing.T) {
	s := start(t)
	a := newApp(s, s.signup("Acme", "alice@example.com").text("token"), object{"first_party": true})
	b := newBrowser(t).open(a.signInAddress()).signIn("alice@example.com")
	a.finish()
	b.start(a.signInAddress(oauth2.SetAuthURLParam("response_mode", "form_post")))
	a.finish()
}

func TestBehindAProxyThatStripsTheIssuersPath(t *testing.T) {
	front := httptest.NewUnstartedServer(nil)
	s := start(t, "LINTEL_ISSUER=http://"+front.Listener.Addr().String()+"/auth")
	front.Config.Handler = http.StripPrefix("/auth", &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(&url.URL{Scheme: "http", Host: s.address}) },
	})
	front.Start()
	defer front.Close()

	a := newApp(s, s.signup("Acme", "alice@example.com").text("token"), nil)
	newBrowser(t).open(a.signInAddress()).signIn("alice@example.com").inspect("consent-proxied").press("Allow")
	a.finish()
}

func TestAMachineClient(t *testing.T) {
	s := start(t)
	a := newApp(s, s.signup("Acme", "alice@example.com").text("token"), object{
		"grant_types": []string{"client_credentials"}, "scopes": []string{"doc"},
	})
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		token, err := (&clientcredentials.Config{
			ClientID: a.config.ClientID, ClientSecret: a.config.ClientSecret, TokenURL: a.config.Endpoint.TokenURL,
			Scopes: []string{"doc:read"}, AuthStyle: style,
		}).Token(t.Context())
		check(t, err)
		verified, err := a.provider.Verifier(&oidc.Config{ClientID: "ods-platform"}).Verify(t.Context(), token.AccessToken)
		check(t, err)
		if verified.Subject != a.config.ClientID || token.Extra("scope") != "doc:read" {
			t.Errorf("got a token for %s with the scope %v", verified.Subject, token.Extra("scope"))
		}
	}
}
