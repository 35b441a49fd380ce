package route

import (
	"net/url"
	"path"
	"strings"
	"testing"
)

const mixedRoutes = `
GET /post/{id} scope=read
GET /post/drafts
GET /post/café scope=coffee
POST /post/create
POST /post/{id}/ scope=touch
GET /post/{id}/comments/latest
GET /post/top/comments
GET /files/{name}.json scope=data
GET /files/{name} scope=file
GET /static/* public
GET /static/private
/status
`

func decide(routes *table, request string) string {
	method, uri, _ := strings.Cut(request, " ")
	to, err := splitTarget(uri)
	if err != nil {
		return "malformed"
	}
	switch r, err := routes.find(method, to); {
	case err != nil:
		return map[error]string{errUnknown: "unknown", errAmbiguous: "ambiguous"}[err]
	case r.Public:
		return "public"
	default:
		return r.Scope
	}
}

func TestARequestFindsTheRouteThatEveryServerWould(t *testing.T) {
	routes := newTable(mustParse(t, mixedRoutes, "").Routes)
	for want, requests := range map[string][]string{
		"read":                 {"GET /post/7", "HEAD /post/7?a=../b//c", "GET /post/create", "GET /post/a%20b%40c", "GET /post/v1.2", "GET /post/100%25"},
		"post:drafts":          {"GET /post/drafts"},
		"coffee":               {"GET /post/caf%C3%A9", "GET /post/café"},
		"post:comments:latest": {"GET /post/top/comments/latest"},
		"touch":                {"POST /post/7/"},
		"data":                 {"GET /files/a.json"},
		"file":                 {"GET /files/a.png"},
		"public":               {"GET /static/a", "GET /static/a/b/"},
		"status":               {"GET /status", "PURGE /status"},
		"unknown":              {"GET /", "GET /post", "PUT /post/7", "GET /post/7/", "GET /Post/7", "GET /post/7/x", "GET /static/", "GET /%73tatus"},
		"ambiguous": {
			"GET /post/DRAFTS", "GET /post/dr%61fts", "GET /post/dr%2561fts", "GET /post/drafts.json", "GET /post/drafts.", "GET /post/drafts%20",
			"GET /post/drafts%3Bx", "GET /post/drafts%3F", "GET /post/draft%C5%BF", "POST /post/create/", "GET /files/a.JSON", "GET /files/a%2Ejson",
			"GET /static/private/", "GET /static/Private",
		},
		"malformed": {
			"GET /static/../post/7", "GET /static/%2e%2e/post/7", "GET /static/.%2E/x", "GET /static/./a", "GET /static/..;/x", "GET /static/..%3B/x",
			"GET /post/7%3F/comments/latest",
			"GET //post/7", "GET /post//7", "GET /post/a%2Fb", "GET /post/a%2fb", "GET /post/a%252Fb", "GET /post/a%25252fb", "GET /post/a%5Cb",
			`GET /post/a\b`, "GET /post/drafts;x", "GET /post/drafts#", "GET /post/a%00", "GET /post/a%0A", "GET /post/%zz", "GET /post/%C0%AF",
			"GET post/7", "GET http://a.example/post/7", "GET /static/%20", "GET /static/" + strings.Repeat("a", maxTarget),
		},
	} {
		for _, request := range requests {
			if got := decide(routes, request); got != want {
				t.Errorf("%.60s is %s, want %s", request, got, want)
			}
		}
	}
}

func FuzzFind(f *testing.F) {
	routes := newTable(mustParse(f, mixedRoutes, "").Routes)
	for _, seed := range []string{"/post/7?a", "/static/%2e%2e/post/drafts", "/post/dr%61fts", "/files/a.json", "/static/a/b/"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, uri string) {
		got := decide(routes, "GET "+uri)
		if got == "malformed" || got == "unknown" || got == "ambiguous" {
			return
		}
		// A server that decodes, cleans and ignores case must end up under the same rule.
		raw, _, _ := strings.Cut(uri, "?")
		decoded, err := url.PathUnescape(raw)
		cleaned := &url.URL{Path: strings.ToLower(path.Clean(decoded))}
		to, _ := splitTarget(strings.ReplaceAll(cleaned.EscapedPath(), ";", "%3B"))
		r := search{method: "GET"}.from(&routes.root, to.segments)
		if err != nil || path.Clean(decoded) != strings.TrimSuffix(decoded, "/") || r != nil && r.Scope != got && !r.Public {
			t.Fatalf("%q was admitted as %s, and could be read as %+v", uri, got, r)
		}
	})
}

func TestAnEmptyTailDoesNotFallToAWeakerRoute(t *testing.T) {
	if got := decide(newTable(mustParse(t, "GET /* public\nGET /files/{path...}", "").Routes), "GET /files/"); got != "ambiguous" {
		t.Errorf("it is %s", got)
	}
}
