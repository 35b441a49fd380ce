package guard_test

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lintel-id/lintel/guard"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// link is the network between a guard and Lintel, and the guard's clock.
type link struct {
	requests, ahead atomic.Int64
	down            atomic.Bool
}

func (l *link) RoundTrip(r *http.Request) (*http.Response, error) {
	l.requests.Add(1)
	if l.down.Load() {
		return nil, errors.New("no route to Lintel")
	}
	return http.DefaultTransport.RoundTrip(r)
}

func (l *link) config(s *Server, admin User) guard.Config {
	return guard.Config{
		Issuer: s.URL, Audience: "ods-platform", TenantID: admin.TenantID, HTTPClient: &http.Client{Transport: l},
		Logger: slog.New(slog.DiscardHandler), Now: func() time.Time { return time.Now().Add(time.Duration(l.ahead.Load())) },
	}
}

func bothModes(s *Server, admin User) map[string]guard.Config {
	offline, own := new(link).config(s, admin), admin.Client()
	online := offline
	online.ClientID, online.ClientSecret = own.ClientID, own.Secret
	return map[string]guard.Config{"offline": offline, "introspecting": online}
}

var echo = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	caller, _ := guard.CallerFrom(r.Context())
	_ = json.NewEncoder(w).Encode(caller)
})

func guarded(cfg guard.Config, checks ...guard.Check) http.Handler {
	return must(guard.New(cfg)).Require(checks...)(echo)
}

func want(t *testing.T, status int, api http.Handler, route, token string) *httptest.ResponseRecorder {
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, reply := httptest.NewRequestWithContext(t.Context(), method, path, nil), httptest.NewRecorder()
	if token != "" {
		request.Header.Set("Authorization", "bearer "+token)
	}
	if api.ServeHTTP(reply, request); reply.Code != status {
		t.Errorf("%s with %.12s: want %d, got %d %s", route, token, status, reply.Code, reply.Body)
	}
	return reply
}

func TestOnlyAnAccessTokenOfTheIssuerAudienceAndTenantIsAdmitted(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, stranger := s.Signup(), s.Signup()
		app := admin.Client(M{"scopes": []string{"openid", "post"}})
		tokens := app.Tokens(admin, "openid post:get")
		token := tokens.Text("access_token")
		parts, encode := strings.Split(token, "."), base64.RawURLEncoding.EncodeToString
		widened := encode([]byte(strings.Replace(tokens.Claims("access_token").Body, "post:get", "post", 1)))
		for mode, cfg := range bothModes(s, admin) {
			api := guarded(cfg)
			var caller guard.Caller
			s.Check(json.Unmarshal(want(t, 200, api, "GET /", token).Body.Bytes(), &caller))
			if caller.Kind != guard.App || caller.Subject != admin.ID || caller.ClientID != app.ClientID || !caller.HasScope("post:get:all") || caller.HasScope("post") {
				t.Errorf("%s: the caller is %+v", mode, caller)
			}
			for _, bad := range []string{
				"junk", "a\xffb", strings.Repeat("%", 40000), strings.Repeat("a", 60000), tokens.Text("id_token"), tokens.Text("refresh_token"),
				parts[0] + "." + widened + "." + parts[2], encode([]byte(`{"alg":"none","typ":"at+jwt"}`)) + "." + parts[1] + ".",
			} {
				if challenge := want(t, 401, api, "GET /", bad).Header().Get("WWW-Authenticate"); !strings.Contains(challenge, `error="invalid_token"`) {
					t.Errorf("%s: the challenge is %q", mode, challenge)
				}
			}
			if challenge := want(t, 401, api, "GET /", "").Header().Get("WWW-Authenticate"); challenge != `Bearer realm="api"` {
				t.Errorf("%s: the challenge is %q", mode, challenge)
			}
			// Lintel tells a client nothing about another tenant's token.
			want(t, map[string]int{"offline": 403, "introspecting": 401}[mode], api, "GET /", stranger.Token)

			otherAPI, otherIssuer := cfg, cfg
			otherAPI.Audience, otherIssuer.Issuer, otherIssuer.Address = "billing", "https://id.example.com", s.URL
			want(t, 401, guarded(otherAPI), "GET /", token)
			want(t, 401, guarded(otherIssuer), "GET /", token)
		}
	})
}

func TestIntrospectionTakesOpaqueTokensAndSeesARevocationAtOnce(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orbitar"})
		modes, app := bothModes(s, admin), admin.Client()
		token, online := app.Tokens(admin, "post").Text("access_token"), modes["introspecting"]
		want(t, 401, guarded(modes["offline"]), "GET /", token)
		api := guarded(online, guard.Scope("post:create"))
		want(t, 200, api, "GET /", token)
		admin.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Want(200)
		want(t, 401, api, "GET /", token)

		own := App{ClientID: online.ClientID, Secret: online.ClientSecret}.On(s)
		want(t, 401, api, "GET /", own.Tokens(admin, "post").Text("refresh_token"))
		online.ClientSecret = "wrong"
		want(t, 500, guarded(online), "GET /", admin.Token)
	})
}

func TestKeysAreCachedAndOutlastAnOutageForAnHour(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, l := s.Signup(), &link{}
		admin.SetPolicy(M{"access_token_ttl": 7200})
		api, token := guarded(l.config(s, admin)), admin.Client().Machine().Text("access_token")
		l.down.Store(true)
		want(t, 503, api, "GET /", token)
		l.down.Store(false)
		l.ahead.Add(int64(6 * time.Second))
		_, rest, _ := strings.Cut(token, ".")
		madeUp := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"RS256","typ":"at+jwt","kid":"new"}`)) + "." + rest
		for range 20 {
			want(t, 200, api, "GET /", token)
			want(t, 401, api, "GET /", madeUp)
		}
		if n := l.requests.Load(); n > 3 {
			t.Errorf("the keys were fetched %d times", n)
		}
		l.down.Store(true)
		l.ahead.Add(int64(50 * time.Minute))
		want(t, 200, api, "GET /", token)
		l.ahead.Add(int64(20 * time.Minute))
		want(t, 503, api, "GET /", token)
		l.down.Store(false)
		l.ahead.Add(int64(time.Minute))
		want(t, 200, api, "GET /", token)
		l.ahead.Add(int64(time.Hour))
		want(t, 401, api, "GET /", token)
	})
}

func TestTheRoutesPatternDecidesTheScope(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app, g := admin.Client(M{"scopes": []string{"post", "posts"}}), must(guard.New(new(link).config(s, admin)))
		token := func(scope string) string { return app.Machine(M{"scope": scope}).Want(200).Text("access_token") }
		require, whole, each := g.Require(guard.RouteScope("/api/v1/")), http.NewServeMux(), http.NewServeMux()
		for _, pattern := range []string{"POST /api/v1/post/{id}/edit", "GET example.com/api/v1/post/get/{$}", "GET /health"} {
			whole.Handle(pattern, echo)
			each.Handle(pattern, require(echo))
		}
		for _, api := range []http.Handler{require(whole), each} {
			want(t, 200, api, "POST /api/v1/post/7/edit", token("post:edit"))
			want(t, 200, api, "POST /api/v1/post/7/edit", token("post"))
			want(t, 200, api, "POST /api/v1/post/7/edit", admin.Token)
			want(t, 200, api, "GET /api/v1/post/get/", token("post:get"))
			want(t, 403, api, "POST /api/v1/post/7/edit", token("posts"))
			want(t, 403, api, "GET /health", token("post"))
			want(t, 404, api, "GET /api/v1/other", token("post"))
			// The parameter's value must not be taken for a level of the scope.
			challenge := want(t, 403, api, "POST /api/v1/post/get/edit", token("post:get")).Header().Get("WWW-Authenticate")
			if challenge != `Bearer error="insufficient_scope", scope="post:edit"` {
				t.Errorf("the challenge is %q", challenge)
			}
		}
		want(t, 500, require(echo), "POST /api/v1/post/7/edit", token("post"))
		want(t, 500, g.Require(guard.Check{})(echo), "GET /", token("post"))
	})
}

func TestAWorkspaceIsReachedByTheAppsGivenItAndByItsMembers(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		member, app := admin.Member(), admin.Client()
		given, kept, foreign := member.Workspace("Given"), member.Workspace("Kept"), admin.Workspace("Foreign")
		token := app.Exchange(s.Get(app.AuthorizePath(M{"workspace_ids": given}), member.Token).Code()).Text("access_token")
		for _, cfg := range bothModes(s, admin) {
			api := guarded(cfg, guard.Workspace(func(r *http.Request) string { return r.URL.Query().Get("w") }))
			want(t, 200, api, "GET /?w="+given, token)
			want(t, 403, api, "GET /?w="+kept, token)
			want(t, 403, api, "GET /", token)
			want(t, 200, api, "GET /?w="+kept, member.Token)
			want(t, 403, api, "GET /?w="+foreign, member.Token)
			want(t, 403, api, "GET /?w="+given, admin.Token)
			want(t, 403, api, "GET /?w="+given, app.Machine().Text("access_token"))
		}
	})
}

func TestAGuardGoesByTheProductsOwnIDs(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"subject": "external_id", "shared_issuer": false})
		admin.API("PUT", "/api/users/"+admin.ID, M{"external_id": 42}).Want(200)
		team := admin.API("POST", "/api/workspaces", M{"name": "Design", "external_id": 7}).Text("id")
		own := admin.Own()
		admin = admin.On(own).Login()
		app := admin.Client()
		for _, token := range []string{admin.Token, app.Exchange(app.Authorize(M{"workspace_ids": "7"}).Code()).Text("access_token")} {
			for _, cfg := range bothModes(own, admin) {
				api := guarded(cfg, guard.Workspace(func(r *http.Request) string { return r.URL.Query().Get("w") }))
				want(t, 200, api, "GET /?w=7", token)
				want(t, 403, api, "GET /?w="+team, token)
				if caller := must(must(guard.New(cfg)).Verify(t.Context(), token)); caller.Subject != "42" {
					t.Errorf("the subject is %s", caller.Subject)
				}
			}
		}
	})
}

func TestAGuardCallsLintelAsItsClient(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		backend := admin.Backend()
		g := must(guard.New(guard.Config{Issuer: admin.Own().URL, Audience: "ods-platform", ClientID: backend.ClientID, ClientSecret: backend.Secret}))
		if reply := must(g.Call(t.Context(), "PUT", "/api/external/users/42", M{"name": "Ada"})); reply["name"] != "Ada" {
			t.Errorf("the reply is %v", reply)
		}
		must(g.Call(t.Context(), "DELETE", "/api/external/users/42", nil))
		_, err := g.Call(t.Context(), "GET", "/api/external/users/42", nil)
		if refusal, ok := errors.AsType[*guard.CallError](err); !ok || refusal.Status != 404 || refusal.Code != "not_found" {
			t.Errorf("an erased user gave %v", err)
		}
	})
}

func TestAGuardInsistsOnIssuerAudienceAndTenant(t *testing.T) {
	for field, cfg := range map[string]guard.Config{
		"Issuer":       {Issuer: "http://id.example.com", Audience: "a", TenantID: "t"},
		"Audience":     {Issuer: "https://id.example.com", TenantID: "t"},
		"TenantID":     {Issuer: "https://example.com/auth", Audience: "a"},
		"the root":     {Issuer: "http://localhost:8080", Audience: "a"},
		"ClientSecret": {Issuer: "https://id.example.com", Audience: "a", TenantID: "t", ClientID: "c"},
	} {
		if _, err := guard.New(cfg); err == nil || !strings.Contains(err.Error(), field) {
			t.Errorf("want a complaint about %s, got %v", field, err)
		}
	}
}

func TestThePackageBringsInNoServerCode(t *testing.T) {
	out := must(exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", ".").Output())
	for name := range strings.FieldsSeq(string(out)) {
		if !strings.HasPrefix(name, "github.com/go-jose/") && !slices.Contains([]string{"scopetree", "dpop", "guard"}, path.Base(name)) {
			t.Errorf("guard depends on %s", name)
		}
	}
}

func TestAScopeThatAnImportWouldRefuseAdmitsNobody(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		cfg, mux := new(link).config(s, admin), http.NewServeMux()
		for _, route := range []string{"POST /email/send", "DELETE /profile", "POST /users/manage"} {
			mux.Handle(route, echo)
			want(t, 500, must(guard.New(cfg)).Require(guard.RouteScope("/"))(mux), route, admin.Client().Tokens(admin, "email profile").Text("access_token"))
		}
		want(t, 500, guarded(cfg, guard.Scope("tenant:manage")), "GET /", admin.Member().Token)
	})
}

func TestAnInstallationReachesItsOwnWorkspaceAndOnlyAnAdminPassesForOne(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app, other := w.Publish(), w.Admin.Workspace("Other")
		installed := app.Installed(w.Install(app)).Text("access_token")
		admins, members := w.Give(app, w.Admin).Text("access_token"), w.Give(app, w.Member).Text("access_token")
		idOf := func(r *http.Request) string { return r.URL.Query().Get("w") }
		for _, cfg := range bothModes(s, w.Tenant) {
			want(t, 200, guarded(cfg, guard.Workspace(idOf)), "GET /?w="+w.ID, installed)
			want(t, 403, guarded(cfg, guard.Workspace(idOf)), "GET /?w="+other, installed)
			api := guarded(cfg, guard.WorkspaceAdmin(idOf))
			for token, status := range map[string]int{admins: 200, w.Owner.Token: 200, members: 403, w.Member.Token: 403, installed: 403} {
				want(t, status, api, "GET /?w="+w.ID, token)
			}
			want(t, 403, api, "GET /?w="+other, admins)
		}
	})
}
