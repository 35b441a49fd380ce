package client

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestWhichRedirectURIsCanBeRegistered(t *testing.T) {
	for _, uri := range []string{
		"https://a.example/cb", "https://a.example", "https://a.example:8443/cb?x=1", "http://localhost:3000/cb",
		"http://127.0.0.1/cb", "http://[::1]:9/cb", "myapp://auth", "com.example.app:/cb", "cursor://a.b/oauth/callback",
	} {
		if _, err := parseRedirectURI(uri); err != nil {
			t.Errorf("%s: %v", uri, err)
		}
	}
	for _, uri := range []string{
		"", "/cb", "//a.example/cb", "a.example/cb", "localhost:3000/cb", "https:///cb", "https:a.example", "https://:443/",
		"http://a.example/cb", "http://localhost.a.example/", "http://127.0.0.1.a.example/", "http://localhost@a.example/",
		"https://a.example/cb#", "https://*.a.example/", "https://good.example@a.example/", `https://a.example\.b.example/`,
		"javascript:alert(1)", "JavaScript://x/%0aalert(1)", " javascript://x", "java\tscript://x", "data:text/html,x",
		"smb://a.example/share", "ms-msdt:/id", "search-ms://x", "https://a.example:99999/",
		"file:///etc/passwd", "https://a.example/cb?code=1", "https://ä.example/", "https://a.example/\r\nX: y",
		"https://a.example/" + strings.Repeat("x", maxRedirectURI),
	} {
		if _, err := parseRedirectURI(uri); err == nil {
			t.Errorf("%.60q was accepted", uri)
		}
	}
}

func TestRedirectsMatchExactlyButForALoopbackPort(t *testing.T) {
	registered := []string{"https://a.example/cb?x=1", "http://127.0.0.1/cb", "http://[::1]:1/cb", "http://localhost:3000/cb"}
	for uri, want := range map[string]struct{ public, confidential bool }{
		"https://a.example/cb?x=1":      {true, true},
		"https://a.example/cb":          {},
		"https://a.example/cb?x=1&y=2":  {},
		"https://a.example:444/cb?x=1":  {},
		"https://A.example/cb?x=1":      {},
		"http://localhost:3000/cb":      {true, true},
		"http://localhost:51234/cb":     {public: true},
		"http://127.0.0.1:51234/cb":     {public: true},
		"http://[::1]:51234/cb":         {public: true},
		"http://127.0.0.2:51234/cb":     {},
		"http://127.0.0.1:51234/cb/":    {},
		"http://127.0.0.1:51234/cb?x=1": {},
		"http://127.0.0.1:1/a/../cb":    {},
	} {
		for kind, accepted := range map[Type]bool{Public: want.public, SecretOptional: want.public, Confidential: want.confidential} {
			_, err := Client{Settings: Settings{Type: kind, RedirectURIs: registered}}.Redirect(uri)
			if (err == nil) != accepted {
				t.Errorf("%s client, %s: got %v", kind, uri, err)
			}
		}
	}
}

func TestANearMissIsNamed(t *testing.T) {
	c := Client{Settings: Settings{Type: Confidential, RedirectURIs: []string{"https://a.example/cb", "http://localhost:1/cb"}}}
	for uri, want := range map[string]string{
		"https://a.example/cb/":   "a trailing slash",
		"https://a.example/CB":    "letter case",
		"https://a.example:1/cb":  "its port",
		"https://a.example/cb?a":  "its query",
		"https://localhost:1/cb":  "its scheme",
		"http://127.0.0.1:1/cb":   "127.0.0.1",
		"https://b.example/other": "redirect URIs",
	} {
		if _, err := c.Redirect(uri); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %v", uri, err)
		}
	}
}

func TestTheRegisteredQueryIsKept(t *testing.T) {
	const uri = "https://a.example/cb?z=%7e+1&x"
	to, err := Client{Settings: Settings{RedirectURIs: []string{uri}}}.Redirect(uri)
	if got := to.With(url.Values{"state": {"a b+c"}}); err != nil || got != uri+"&state=a%20b%2Bc" {
		t.Errorf("got %s, %v", got, err)
	}
}

func FuzzRedirect(f *testing.F) {
	for _, seed := range []string{
		"https://a.example/cb?x=1", "http://127.0.0.1:5000/cb", "http://[::1]/cb", "com.example.app:/cb", "JavaScript:alert(1)",
		"http://127.0.0.1:80@evil.example/cb", "https://a.example/#", "http://localhost.evil.example/cb", "https://a.example/cb?",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, uri string) {
		native := Client{Settings: Settings{Type: Public, RedirectURIs: []string{"http://127.0.0.1/cb"}}}
		if _, err := native.Redirect(uri); err == nil && !regexp.MustCompile(`^http://127\.0\.0\.1(:\d+)?/cb$`).MatchString(uri) {
			t.Fatalf("%q passed for the registered address", uri)
		}
		to, err := Client{Settings: Settings{Type: Confidential, RedirectURIs: []string{uri}}}.Redirect(uri)
		if err != nil {
			return
		}
		sent, err := url.Parse(to.With(url.Values{"code": {"a b&c"}}))
		switch {
		case err != nil || !slices.Equal(sent.Query()["code"], []string{"a b&c"}) || sent.Fragment != "" || sent.User != nil:
			t.Fatalf("a response to %q is sent as %v, %v", uri, sent, err)
		case slices.Contains([]string{"", "javascript", "data", "file"}, sent.Scheme), sent.Scheme == "http" && !IsLoopback(sent.Hostname()):
			t.Fatalf("%q was accepted", uri)
		}
	})
}
