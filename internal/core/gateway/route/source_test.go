package route

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

const blogRoutes = `GET /api/v1/feed # Read your feed
GET /api/v1/ping public
POST /api/v1/post/create # Write new posts, café and all
GET /api/v1/post/get/{id} # Read posts
DELETE /api/v1/post/{id} scope=post:delete # Delete posts
GET /api/v1/post/{id}/comments # Read comments
POST /api/v1/post/{id}/comments # Comment on posts
GET /api/v1/reports scope=stats
`

func blog(t testing.TB) (asYAML, asJSON string) {
	file, err := os.ReadFile("testdata/blog.yaml")
	var document any
	if err != nil || yaml.Unmarshal(file, &document) != nil {
		t.Fatal("the sample does not load: ", err)
	}
	text, err := json.MarshalIndent(document, "", "\t")
	if err != nil {
		t.Fatal(err)
	}
	return string(file), string(text)
}

func byPath(text, prefix string) (API, Notes, error) {
	return parse(Upload{File: []byte(text), Prefix: prefix}, tenant.ByPath)
}

func mustParse(t testing.TB, text, prefix string) API {
	t.Helper()
	api, _, err := byPath(text, prefix)
	if err != nil {
		t.Fatal(err)
	}
	return api
}

func TestADocumentGivesTheSameRoutesHoweverItWasSaved(t *testing.T) {
	asYAML, asJSON := blog(t)
	for _, text := range []string{asYAML, asJSON, strings.ReplaceAll(asJSON, "/", `\/`), blogRoutes} {
		for name, saved := range map[string]encoding.Encoding{
			"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
			"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			"UTF-16LE without a mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			"UTF-16BE without a mark": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
				file, err := saved.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
				if got := mustParse(t, file, "/api/v1").Text(); err != nil || got != blogRoutes {
					t.Errorf("%.12q as %s with %q gives %v:\n%s", text, name, lineEnd, err, got)
				}
			}
		}
	}
}

func TestSummariesBecomeSentences(t *testing.T) {
	document, _ := blog(t)
	api, notes, err := byPath(document, "")
	if err != nil || api.Prefix != "/api/v1" || fmt.Sprint(notes.Skipped) != "[GET /api/v1/: no scope follows from its path]" {
		t.Fatalf("got the prefix %q, %q and %v", api.Prefix, notes, err)
	}
	got := map[string]string{}
	for _, d := range api.scopes(tenant.ByPath) {
		got[d.Name] = d.Description
	}
	if want := map[string]string{
		"feed": "Read your feed", "post": "Read and change your post", "post:create": "Write new posts, café and all", "post:get": "Read posts",
		"post:comments": "Comment on posts; Read comments", "post:delete": "Delete posts", "stats": "Read your stats",
	}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}

	long := strings.Repeat("é", 200)
	api = mustParse(t, "GET /a # r"+long+"\nPUT /a # p"+long+long+"\nDELETE /a # d"+long, "")
	if sentence := api.scopes(tenant.ByPath)[0].Description; sentence[0] != 'p' || !strings.HasSuffix(sentence, "…; and 2 more") {
		t.Errorf("got %q", sentence)
	}
	if got := mustParse(t, `{"openapi":"3.0.0","paths":{"/a":{"get":{"summary":"Say \ud83d\ude00\n\u202ehi\u0000"}}}}`, "").Text(); got != "GET /a # Say 😀 hi\n" {
		t.Errorf("got %q", got)
	}
}

func TestAPathGivesItsScope(t *testing.T) {
	for line, want := range map[string]string{
		"/api/v1/status": "status", "get /api/v1/user/profile/": "user:profile", "PUT /api/v1/post/{id}/edit": "post:edit",
		"GET /api/v1/post/:id/edit": "post:edit", "GET /api/v1/post/<int:id>/edit": "post:edit", "GET /api/v1/files/*": "files",
		"GET /api/v1/files/{name}.json": "files", "POST /api/v1/jobs/{id}:cancel": "jobs:cancel", "GET /api/v1/profile": "profile",
		"GET /api/v1/users/manager": "users:manager", "GET /elsewhere scope=a:b": "a:b", "POST /api/v1/email/send scope=mail": "mail",
	} {
		if got := mustParse(t, line, "api/v1/").Routes[0].Scope; got != want {
			t.Errorf("%s gives %s, want %s", line, got, want)
		}
	}
}

func TestADocumentWithNoServerIsMountedAtThePrefix(t *testing.T) {
	for _, path := range []string{"/post/create", "/api/v1/post/create"} {
		r := mustParse(t, "openapi: 3.0.3\npaths:\n  "+path+": {post: {}}", "/api/v1").Routes[0]
		if r.Path != "/api/v1/post/create" || r.Scope != "post:create" {
			t.Errorf("%s gives %+v", path, r)
		}
	}
}

func TestAMistakeIsRefusedWithItsPlace(t *testing.T) {
	const head = "openapi: 3.1.0\npaths:\n"
	laughs := "openapi: 3.1.0\na0: &a0 {x: 1}\n"
	for i := range 30 {
		laughs += fmt.Sprintf("a%d: &a%[1]d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	for text, want := range map[string]string{
		"GET /v1/a\n\nPOST /v1/users/manage":                          "line 3 (POST /v1/users/manage): it would yield users:manage",
		"GET /v1/roles/{id}/manage/all":                               "it would yield roles:manage",
		`{"routes": ["GET /v1/a", "GET /v1/b scope=clients:manage"]}`: "routes[1] (GET /v1/b): it would yield clients:manage",
		head + "  /tenant/manage:\n    put: {}":                       "line 4 (PUT /v1/tenant/manage): it would yield tenant:manage",
		"POST /v1/email/send":                                         "every app that signs users in with the scope email",
		"PUT /v1/profile":                                             "every app that signs users in with the scope profile",
		"GET /v10/a":                                                  "outside the prefix /v1",
		"GET /v1/{id}":                                                "no scope follows",
		"GET /v1/é":                                                   "printable ASCII",
		"GET /v1/a/../b":                                              "no empty, . or .. segment",
		"GET /v1/a?b=c":                                               "leave out escapes and any query",
		"GET /v1/a/{b":                                                "write a parameter as {name}",
		"GET /v1/*/a":                                                 "whole last segment",
		"GET /v1/a\nGET /v1/b one two":                                "line 2 (GET /v1/b one two): write a method and a path",
		"GET /v1/a/{x}\nGET /v1/a/{y} public":                         "same requests as line 1",
		"GET /v1/a\nGET /v1/caf\xe9":                                  "line 2 is not UTF-8",
		`{"routes": [{"path": "/v1/a"}]}`:                             "routes[0]",
		"{\n\"openapi\": \"3.1.0\",\n\"paths\": {,}}":                 "not valid JSON: line 3",
		head + "  /a:\n\tget: {}":                                     "not valid YAML: line 4",
		head + "  /a: {get: {}}\n---\n" + head:                        "line 4: a second document",
		head + "  /a: {$ref: 'paths/a.yaml'}":                         "line 3 (/a): paths/a.yaml is in another file",
		head + "  /a: {get: {$ref: 'http://127.0.0.1:1/a.yaml'}}":     "line 3 (GET /v1/a): an operation cannot be a reference",
		head + "  /a: {$ref: '#/paths/~1a'}":                          "in a circle",
		head + "  /a: {$ref: '#/nowhere'}":                            "is not in the document",
		head + "  /a: {get: {x-lintel-public: maybe}}":                "must be true or false",
		head + "  /a: {get: {x-lintel-scope: [a, b]}}":                "its scope",
		head + "  /v1x: 3":                                            "must hold its operations",
		head:                                                          "no operation that gives a scope",
		laughs + "paths: {/a: *a30}":                                  "repeats too much of itself",
		"swagger: '1.2'\npaths: {}":                                   "must be OpenAPI 3",
		"hello":                                                       "send an OpenAPI document",
		" \n":                                                         "is empty",
		strings.Repeat("GET /v1/a\n", MaxRoutes+1):                    "at most 5000 routes",
		"a: [" + strings.Repeat("1,", maxValues) + "]":                "over 500000 values",
		strings.Repeat("[", 100) + strings.Repeat("]", 100):           "64 levels",
	} {
		_, _, err := byPath(text, "/v1")
		if !fault.Is(err, fault.Validation) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: want %q, got %v", text, want, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	asYAML, asJSON := blog(f)
	for _, seed := range []string{
		"declare a:b # c\nGET /a/{+b}:c public or scope=a:b and scope=d or any-token\n/e/{f=g/**} closed\n/v1/h.json",
		asYAML, asJSON, blogRoutes, `{"prefix":"/a","routes":["/a/:b/<c>/* public # d"]}`, "\xff\xfe/\x00a\x00",
	} {
		f.Add(seed, "/api/v1", false)
		f.Add(seed, "", true)
	}
	f.Fuzz(func(t *testing.T, text, prefix string, readWrite bool) {
		mode := map[bool]tenant.RouteScopes{false: tenant.ByPath, true: tenant.ReadWrite}[readWrite]
		api, _, err := parse(Upload{File: []byte(text), Prefix: prefix, SkipInvalid: true}, mode)
		if _, refused := fault.As(err); refused || err == nil && len(api.Routes) == 0 {
			return
		}
		// The console's preview depends on this.
		if again, _, _ := parse(Upload{File: []byte(api.Text()), Prefix: api.Prefix}, mode); !reflect.DeepEqual(again, api) {
			t.Fatalf("%+v\nwas read back as\n%+v", api, again)
		}
		for _, d := range api.scopes(mode) {
			var problems fault.Problems
			problems.Line("description", d.Description, 1, scope.MaxDescription)
			if scope.CheckName(d.Name) != nil || caller.IsManagement(d.Name) || problems.Err() != nil {
				t.Fatalf("the catalogue would get %+v", d)
			}
		}
	})
}

func TestAStatedRuleIsKeptOrReported(t *testing.T) {
	api, notes, err := byPath(`{"openapi": "3.1.0", "x-items": {"d": {"get": {}}}, "paths": {
		"/a": {"x-lintel-public": true, "get": {}, "delete": {"security": [{"webhooks": ["admin"]}]}, "put": {"security": [{"key": []}]}},
		"/b": {"x-lintel-scope": "admin", "get": {"x-lintel-public": false}},
		"/c": {"get": {"security": [{"o": ["admin", "post"]}]}},
		"/d": {"x-lintel-scope": "admin", "$ref": "#/x-items/d"}}}`, "")
	want := "GET /a public\nDELETE /a scope=admin\nPUT /a\nGET /b scope=admin\nGET /c\nGET /d scope=admin\n"
	if err != nil || api.Text() != want || !slices.Equal(notes.Unheeded, []string{"GET /c"}) {
		t.Errorf("got %v, %v and\n%s", err, notes, api.Text())
	}
	for _, line := range []string{"GET /a pubic", "GET /a #note", "GET /email/{id}"} {
		if _, _, err := byPath(line, ""); err == nil {
			t.Errorf("%s was accepted", line)
		}
	}
}

func TestRepeatingALongTextThroughAliasesIsRefused(t *testing.T) {
	long := strings.Repeat("k", 1<<20)
	for name, item := range map[string]string{
		"a key":   "{get: {}, ? " + long + " : 1}",
		"a scope": "{get: {security: [{o: [" + strings.Repeat("*long, ", 20_000) + "]}]}}",
	} {
		document := "openapi: 3.1.0\nx-long: &long " + long + "\nx-item: &item " + item + "\npaths:\n"
		for i := range 100 {
			document += fmt.Sprintf("  /p%d: *item\n", i)
		}
		if _, _, err := byPath(document, ""); err == nil || !strings.Contains(err.Error(), "repeats too much") {
			t.Errorf("%s: %.200v", name, err)
		}
	}
}
