package e2e

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// app is a web application written with x/oauth2 and go-oidc, as their documentation shows.
type app struct {
	t        *testing.T
	id       string
	config   oauth2.Config
	provider *oidc.Provider
	// callbacks receives what the browser brought back.
	callbacks chan url.Values

	state, nonce, verifier string
}

// newSite starts an app that has no client yet.
func newSite(s *server) *app {
	t := s.t
	a := &app{t: t, callbacks: make(chan url.Values, 10)}
	// The callback leads on to another origin, which a form-action policy on Lintel's pages would block.
	home := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "Back in the app")
	}))
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/callback" && r.ParseForm() == nil {
			a.callbacks <- r.Form
		}
		http.Redirect(w, r, home.URL, http.StatusSeeOther)
	}))
	t.Cleanup(home.Close)
	t.Cleanup(site.Close)

	var err error
	a.provider, err = oidc.NewProvider(t.Context(), s.issuer)
	check(t, err)
	a.config = oauth2.Config{
		Endpoint: a.provider.Endpoint(), RedirectURL: site.URL + "/callback", Scopes: []string{oidc.ScopeOpenID, "profile", "email"},
	}
	return a
}

// newApp starts an app, and registers a third-party client for it.
func newApp(s *server, adminToken string, settings object) *app {
	a := newSite(s)
	body := object{"name": "Field Notes", "client_type": "confidential", "first_party": false, "redirect_uris": []string{a.config.RedirectURL}}
	maps.Copy(body, settings)
	client := s.call(http.MethodPost, "/api/clients", adminToken, body, http.StatusCreated)
	a.id, a.config.ClientID, a.config.ClientSecret = client.text("id"), client.text("client_id"), client.text("client_secret")
	return a
}

// signInAddress starts a flow.
func (a *app) signInAddress(options ...oauth2.AuthCodeOption) string {
	a.state, a.nonce, a.verifier = "a&b#c+d=e f"+rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	return a.config.AuthCodeURL(a.state, append(options, oidc.Nonce(a.nonce), oauth2.S256ChallengeOption(a.verifier))...)
}

func (a *app) callback() url.Values {
	a.t.Helper()
	select {
	case params := <-a.callbacks:
		if params.Get("state") != a.state {
			a.t.Fatalf("state came back as %q, want %q", params.Get("state"), a.state)
		}
		return params
	case <-time.After(30 * time.Second):
		a.t.Fatal("the browser never came back")
		return nil
	}
}

// finish exchanges the code that came back, and verifies the ID token.
func (a *app) finish() (*oauth2.Token, *oidc.IDToken) {
	a.t.Helper()
	token, err := a.config.Exchange(a.t.Context(), a.callback().Get("code"), oauth2.VerifierOption(a.verifier))
	check(a.t, err)
	id := a.verify(token)
	if id.Nonce != a.nonce {
		a.t.Errorf("nonce is %q, want %q", id.Nonce, a.nonce)
	}
	return token, id
}

func (a *app) verify(token *oauth2.Token) *oidc.IDToken {
	a.t.Helper()
	raw, _ := token.Extra("id_token").(string)
	id, err := a.provider.Verifier(&oidc.Config{ClientID: a.config.ClientID}).Verify(a.t.Context(), raw)
	check(a.t, err)
	check(a.t, id.VerifyAccessToken(token.AccessToken))
	return id
}

func (a *app) refresh(token *oauth2.Token) (*oauth2.Token, error) {
	return a.config.TokenSource(a.t.Context(), &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
}

func (a *app) userInfo(token *oauth2.Token) (*oidc.UserInfo, error) {
	return a.provider.UserInfo(a.t.Context(), oauth2.StaticTokenSource(token))
}

// revoke posts to the endpoint that discovery names. Neither library has a call for it.
func (a *app) revoke(token string) {
	a.t.Helper()
	var discovered struct {
		Endpoint string `json:"revocation_endpoint"`
	}
	check(a.t, a.provider.Claims(&discovered))
	form := url.Values{"token": {token}, "client_id": {a.config.ClientID}, "client_secret": {a.config.ClientSecret}}
	request, err := http.NewRequestWithContext(a.t.Context(), http.MethodPost, discovered.Endpoint, strings.NewReader(form.Encode()))
	check(a.t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := http.DefaultClient.Do(request)
	check(a.t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		a.t.Fatalf("revocation gave %s", response.Status)
	}
}

func errorCode(err error) string {
	if failure, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return failure.ErrorCode
	}
	return fmt.Sprint(err)
}
