// Command go is a sample app: the code flow with state and PKCE, an API call and a refresh.
package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"html/template"
	"log"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

var page = template.Must(template.New("").Parse(`<!doctype html><html lang="en"><meta charset="utf-8">
<title>Go sample</title><h1>Go sample</h1>
{{if .Failure}}
  <p>That failed: {{.Failure}}</p><p><a href="/">Start again</a></p>
{{else if .User}}
  <p>The API says:</p><pre>{{.User}}</pre><p>Refreshed {{.Refreshes}} times.</p>
  <form method="post" action="/refresh"><button>Refresh the token</button></form>
{{else}}
  <app>{{.ClientID}}</app><script src="{{.Issuer}}/embed.js" async></script>
  <p><a href="/login">Sign in</a></p>
{{end}}`))

// visitor is what the app keeps for one browser.
type visitor struct {
	sync.Mutex
	state, verifier string
	token           *oauth2.Token
	refreshes       int
}

type app struct {
	issuer   string
	provider *oidc.Provider
	config   oauth2.Config
	visitors sync.Map
}

func main() {
	a := &app{issuer: os.Getenv("ISSUER")}
	var err error
	if a.provider, err = oidc.NewProvider(context.Background(), a.issuer); err != nil {
		log.Fatal("set ISSUER, CLIENT_ID and CLIENT_SECRET: ", err)
	}
	a.config = oauth2.Config{
		ClientID: os.Getenv("CLIENT_ID"), ClientSecret: os.Getenv("CLIENT_SECRET"), Endpoint: a.provider.Endpoint(),
		RedirectURL: cmp.Or(os.Getenv("REDIRECT_URI"), "http://localhost:3000/callback"),
		Scopes:      strings.Fields(cmp.Or(os.Getenv("SCOPE"), "openid profile")),
	}
	// Left to guess, x/oauth2 would send a refused code or refresh token a second time.
	a.config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
	address, err := url.Parse(a.config.RedirectURL)
	if err != nil {
		log.Fatal(err)
	}
	a.handle("GET /{$}", a.home)
	a.handle("GET /login", a.login)
	a.handle("GET /callback", a.callback)
	a.handle("POST /refresh", a.refresh)
	log.Print("Open http://", address.Host)
	log.Fatal((&http.Server{Addr: address.Host, ReadHeaderTimeout: 10 * time.Second}).ListenAndServe())
}

func (a *app) handle(pattern string, handler func(http.ResponseWriter, *http.Request, *visitor) error) {
	http.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		v := &visitor{}
		if cookie, err := r.Cookie("go_sample"); err == nil {
			if known, ok := a.visitors.Load(cookie.Value); ok {
				v = known.(*visitor)
			}
		}
		// Two refreshes at once would look like a stolen token, and end the sign-in.
		v.Lock()
		defer v.Unlock()
		if err := handler(w, r, v); err != nil {
			v.token = nil
			w.WriteHeader(http.StatusBadRequest)
			_ = page.Execute(w, map[string]any{"Failure": err})
		}
	})
}

// remember gives the browser a new session, so that one planted earlier gains nothing.
func (a *app) remember(w http.ResponseWriter, v *visitor) {
	key := rand.Text()
	a.visitors.Store(key, v)
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // this sample is served over http, on localhost
		Name: "go_sample", Value: key, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}

func (a *app) home(w http.ResponseWriter, r *http.Request, v *visitor) error {
	if v.token == nil {
		return page.Execute(w, map[string]any{"ClientID": a.config.ClientID, "Issuer": a.issuer})
	}
	info, err := a.provider.UserInfo(r.Context(), oauth2.StaticTokenSource(v.token))
	if err != nil {
		return err
	}
	var user json.RawMessage
	if err := info.Claims(&user); err != nil {
		return err
	}
	return page.Execute(w, map[string]any{"User": string(user), "Refreshes": v.refreshes})
}

func (a *app) login(w http.ResponseWriter, r *http.Request, _ *visitor) error {
	v := &visitor{state: rand.Text(), verifier: oauth2.GenerateVerifier()}
	a.remember(w, v)
	http.Redirect(w, r, a.config.AuthCodeURL(v.state, oauth2.S256ChallengeOption(v.verifier)), http.StatusFound)
	return nil
}

func (a *app) callback(w http.ResponseWriter, r *http.Request, v *visitor) error {
	came, state := r.URL.Query(), v.state
	v.state = ""
	switch {
	case state == "" || came.Get("state") != state:
		return errors.New("this browser did not begin that sign-in")
	case came.Has("error"):
		return errors.New(came.Get("error"))
	}
	token, err := a.config.Exchange(r.Context(), came.Get("code"), oauth2.VerifierOption(v.verifier))
	if err != nil {
		return err
	}
	a.remember(w, &visitor{token: token})
	http.Redirect(w, r, "/", http.StatusFound)
	return nil
}

func (a *app) refresh(w http.ResponseWriter, r *http.Request, v *visitor) (err error) {
	if v.token != nil {
		// A refresh token works once, so the new one replaces it.
		if v.token, err = a.config.TokenSource(r.Context(), &oauth2.Token{RefreshToken: v.token.RefreshToken}).Token(); err != nil {
			return err
		}
		v.refreshes++
	}
	http.Redirect(w, r, "/", http.StatusSeeOther)
	return nil
}
