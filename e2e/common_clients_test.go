package e2e

import (
	"crypto/rand"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"golang.org/x/oauth2"
)

// site is a client of a recommended tenant, and the address that it will listen on.
type site struct {
	*server
	admin, client object
	address, url  string
}

func recommendedSite(t *testing.T, callbackPath string, fields object) site {
	s, body := site{server: start(t), address: freeAddress(t)}, signupBody("Acme", "alice@example.com")
	body["preset"], s.url = "recommended", "http://"+s.address
	s.admin = s.call(http.MethodPost, "/api/signup", "", body, http.StatusCreated)
	body = object{"name": "Wiki", "redirect_uris": []string{s.url + callbackPath}}
	maps.Copy(body, fields)
	s.client = s.create("/api/clients", body)
	return s
}

func (s site) create(path string, body object) object {
	s.t.Helper()
	return s.call(http.MethodPost, path, s.admin.text("token"), body, http.StatusCreated)
}

// settings returns those that the docs print for a client, with this site's values and any others.
func (s site) settings(heading, language string, others ...string) string {
	return strings.NewReplacer(append(others,
		"https://id.example.com", s.issuer, "https://app.example.com", s.url, "COOKIE_SECRET", strings.Repeat("0f", 16),
		`"CLIENT_ID"`, strconv.Quote(s.client.text("client_id")), `"CLIENT_SECRET"`, strconv.Quote(s.client.text("client_secret")),
	)...).Replace(printed(s.t, "clients.md#"+heading, language))
}

func writeFile(t *testing.T, name, text string) string {
	name = filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(name, []byte(text), 0o600)) //nolint:gosec // a folder of the test's
	return name
}

func TestOAuth2ProxyAdmitsOnlyTheAllowedGroup(t *testing.T) {
	s := recommendedSite(t, "/oauth2/callback", nil)
	wiki := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, "Wiki for %q in %q", r.Header.Get("X-Forwarded-Email"), r.Header.Get("X-Forwarded-Groups")) //nolint:gosec // plain text
	}))
	defer wiki.Close()
	staff := s.create("/api/roles", object{"name": "staff", "permissions": []string{}}).text("id")
	for email, roles := range map[string][]string{"bob@example.com": {staff}, "eve@example.com": {}} {
		u := s.create("/api/users", object{"email": email, "email_verified": true, "password": password, "first_name": "A", "last_name": "B"})
		s.call(http.MethodPut, "/api/users/"+u.text("id")+"/roles", s.admin.text("token"), object{"role_ids": roles}, http.StatusOK)
	}
	eve := s.call(http.MethodPost, "/api/auth/login", "",
		object{"email": "eve@example.com", "password": password, "tenant_id": s.admin.text("tenant", "id")}, http.StatusOK)
	s.call(http.MethodPost, "/api/workspaces", eve.text("access_token"), object{"name": "staff"}, http.StatusCreated)

	config := writeFile(t, "config", s.settings("oauth2-proxy", "toml", "http://127.0.0.1:9000", wiki.URL))
	launch(t, ".", "oauth2-proxy --config "+config+" --http-address "+s.address, s.address)
	newBrowser(t).open(s.url + "/oauth2/start").signIn("bob@example.com").sees(`Wiki for "bob@example.com" in "staff"`)
	newBrowser(t).open(s.url + "/oauth2/start").signIn("eve@example.com").sees("403")
}

func TestOIDCClientTSRenewsInTwoTabsAtOnce(t *testing.T) {
	s := recommendedSite(t, "/callback", object{"client_type": "public"})
	dir := filepath.Dir(writeFile(t, "index.html", `<!doctype html><button onclick="users.signinRedirect()">Enter</button>
		<script src="/library/oidc-client-ts.min.js"></script><script>
		const { UserManager, WebStorageStateStore } = oidc;`+s.settings("oidc-client-ts", "js")+`
		const channel = new BroadcastChannel("renew");
		let renewal;
		const renew = () => renewal = users.signinSilent().then(user => user.profile.email);
		channel.onmessage = renew;
	</script>`))
	mux := http.NewServeMux()
	mux.Handle("/library/", http.StripPrefix("/library/", http.FileServer(http.Dir("node_modules/oidc-client-ts/dist/browser"))))
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, filepath.Join(dir, "index.html")) })
	serveAt(t, s.address, mux)

	signedIn := func(b *browser, script string) {
		t.Helper()
		if got := run(b, script, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise)); got != "alice@example.com" {
			t.Errorf("%s gave %q", script, got)
		}
	}
	first := newBrowser(t).open(s.url).press("Enter")
	signedIn(first.signIn("alice@example.com").press("Allow"), `users.signinCallback().then(user => user.profile.email)`)
	second := first.newTab().open(s.url)
	for range 3 {
		run(second, "forget", chromedp.Evaluate[bool](`renewal = false`))
		signedIn(first, `channel.postMessage(""), renew()`)
		eventually(t, "the second tab's renewal", func() bool { return run(second, "look", chromedp.Evaluate[bool](`!!renewal`)) })
		signedIn(second, `renewal`)
	}
	if refreshes := s.refreshes(s.admin.text("token")); refreshes != 6 {
		t.Errorf("the tabs refreshed %d times", refreshes)
	}
}

func TestExpressOpenIDConnectSignsIn(t *testing.T) {
	s := recommendedSite(t, "/callback", nil)
	_, port, _ := strings.Cut(s.address, ":")
	launch(t, ".", "node scripts/site.mjs "+port+` "$SETUP"`, s.address, "SETUP="+s.settings("express-openid-connect", "js"))
	newBrowser(t).open(s.url).signIn("alice@example.com").sees("Signed in as alice@example.com")
}

func TestMozillaDjangoOIDCSignsIn(t *testing.T) {
	s := recommendedSite(t, "/oidc/callback/", nil)
	launch(t, ".", "python scripts/django_site.py "+s.address+" "+writeFile(t, "settings.py", s.settings("mozilla-django-oidc", "python")), s.address)
	newBrowser(t).open(s.url + "/oidc/authenticate/").signIn("alice@example.com").sees("Signed in as alice@example.com")
}

func TestOAuthlibGetsTheScopesThatItAskedFor(t *testing.T) {
	s := recommendedSite(t, "/callback", nil)
	serveAt(t, s.address, http.FileServer(http.Dir(t.TempDir())))
	for _, name := range []string{"user", "user:profile"} {
		s.call(http.MethodPut, "/api/scopes/"+name, s.admin.text("token"), object{"description": "See you"}, http.StatusOK)
	}
	converse(t, func(_, address string) string {
		return newBrowser(t).open(address).signIn("alice@example.com").address()
	},
		"python", "scripts/scopes.py", s.issuer+"/t/acme", s.client.text("client_id"), s.client.text("client_secret"), s.url+"/callback")
}

func TestSpringTakesAnAccessTokenForItsAPIAndNoOtherToken(t *testing.T) {
	const api = "https://api.example.com"
	s := recommendedSite(t, "/callback", nil)
	s.create("/api/resources", object{"address": api, "name": "Notes"})
	source, err := os.ReadFile("spring/Api.java")
	check(t, err)
	file := writeFile(t, "Api.java", strings.Replace(string(source), "// DECODER", s.settings("Spring", "java"), 1))
	_, port, _ := strings.Cut(s.address, ":")
	launch(t, "spring", "java -cp 'target/dependency/*' "+file+" --server.address=127.0.0.1 --server.port="+port, s.address)

	tokens := func(request object) reply {
		request["response_type"], request["client_id"], request["redirect_uri"] = "code", s.client.text("client_id"), s.url+"/callback"
		to, err := url.Parse(s.want(http.StatusSeeOther)(post(s.server.address, "/t/acme/api/oauth/authorize", s.admin.text("token"), request)).location)
		check(t, err)
		maps.Copy(request, object{"grant_type": "authorization_code", "code": to.Query().Get("code"), "client_secret": s.client.text("client_secret")})
		return s.want(http.StatusOK)(post(s.server.address, "/t/acme/api/oauth/token", "", request))
	}
	good := tokens(object{"scope": "openid read", "resource": api})
	if _, _, body := rawRequest(t, s.address, "GET /", good.text("access_token")); !strings.Contains(body, "SCOPE_read") {
		t.Errorf("got %s", body)
	}
	for _, token := range []string{good.text("id_token"), tokens(object{"scope": "read"}).text("access_token")} {
		if status, _, body := rawRequest(t, s.address, "GET /", token); status != http.StatusUnauthorized {
			t.Errorf("got %d %s", status, body)
		}
	}
}

func TestALongStateComesBackThroughADefaultNginx(t *testing.T) {
	front, dir := freeAddress(t), t.TempDir()
	s := start(t, "LINTEL_ISSUER=http://"+front)
	config := fmt.Sprintf("server { listen %s; location / { proxy_pass http://%s; } }", front, s.address)
	check(t, os.WriteFile(filepath.Join(dir, "config"), fmt.Appendf(nil, proxies["nginx"].frame, config), 0o600))
	launch(t, dir, proxies["nginx"].command, front)
	a := newApp(s, s.signup("Acme", "alice@example.com").text("token"), nil)
	for _, length := range []int{2800, 4096} {
		var state string
		for len(state) < length {
			state += rand.Text()
		}
		b := newBrowser(t)
		b.start(a.signInAddress(oauth2.SetAuthURLParam("state", state[:length]), oauth2.SetAuthURLParam("prompt", "consent")))
		b.arrives("Password").signIn("alice@example.com").arrives("Allow").press("Allow")
		a.state = state[:length]
		a.finish()
	}
}
