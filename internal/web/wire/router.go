package wire

import (
	"net/http"
	"path"
	"slices"
	"strings"
)

// Router is the route table.
type Router struct {
	site     Site
	mux      *http.ServeMux
	patterns []string
	// Unmatched answers a request that no route takes, with 404 or 405.
	Unmatched func(w http.ResponseWriter, r *http.Request, status int)
}

// NewRouter returns an empty table.
func NewRouter(site Site) *Router {
	router := &Router{site: site, mux: http.NewServeMux()}
	router.mux.HandleFunc("/", router.unmatched)
	return router
}

// HandleFunc adds a route. The pattern is "METHOD /path", without the issuer's path.
// One that ends in a slash matches that path with or without the slash, and nothing below it.
func (t *Router) HandleFunc(pattern string, handler func(http.ResponseWriter, *http.Request)) {
	t.patterns = append(t.patterns, pattern)
	bare, slashed := strings.CutSuffix(pattern, "/")
	t.mux.HandleFunc(bare, handler)
	if slashed {
		t.mux.HandleFunc(pattern+"{$}", handler)
	}
}

// AllowPreflight answers CORS preflights for a path.
func (t *Router) AllowPreflight(route string) {
	if pattern := "OPTIONS " + route; !slices.Contains(t.patterns, pattern) {
		t.HandleFunc(pattern, preflight)
	}
}

// Patterns lists the routes.
func (t *Router) Patterns() []string {
	return slices.Clone(t.patterns)
}

// Serve answers a request, and returns the pattern of its route. It takes a path with or without the issuer's prefix,
// since some proxies strip it and some do not.
func (t *Router) Serve(w http.ResponseWriter, r *http.Request) string {
	route, prefixed := strings.CutPrefix(r.URL.Path+"/", t.site.prefix+"/")
	if t.site.prefix != "" && prefixed {
		stripped := withPath(r, "/"+strings.TrimSuffix(route, "/"))
		if t.routed(stripped) || !t.routed(r) {
			r = stripped
		}
	}
	// ServeMux would redirect to a cleaned path, and lose the prefix.
	if sent := r.URL.EscapedPath(); sent != "/" && strings.TrimSuffix(sent, "/") != path.Clean(sent) || sent == "//" {
		t.Unmatched(w, r, http.StatusNotFound)
		return "/"
	}
	t.mux.ServeHTTP(w, r)
	return r.Pattern
}

// ServeHTTP is Serve, for huma.
func (t *Router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	t.Serve(w, r)
}

func (t *Router) routed(r *http.Request) bool {
	_, pattern := t.mux.Handler(r)
	return pattern != "/"
}

func (t *Router) unmatched(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	probe := *r
	for _, probe.Method = range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if t.routed(&probe) {
			allowed = append(allowed, probe.Method)
		}
	}
	if allowed == nil {
		t.Unmatched(w, r, http.StatusNotFound)
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	t.Unmatched(w, r, http.StatusMethodNotAllowed)
}

func withPath(r *http.Request, route string) *http.Request {
	copied, address := *r, *r.URL
	// An escaped slash inside a segment stays one: RawPath loses the same prefix.
	address.RawPath = strings.TrimPrefix(address.RawPath, strings.TrimSuffix(address.Path, route))
	address.Path = route
	copied.URL = &address
	return &copied
}
