package guard

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
)

// routing matches the headers that Lintel looks at to find a route, or refuses because they could change it.
var routing = regexp.MustCompile(`(?i)^(x[-_.](lintel|original|rewrite|http|method)[-_.]|access-control-request-method$)`)

// origin matches the start of a target in absolute form (RFC 9112 §3.2.2).
var origin = regexp.MustCompile(`(?i)^https?://[^/?]*`)

// match is the reply of /api/routes/match.
type match struct {
	Preflight bool       `json:"preflight"`
	Unmatched string     `json:"unmatched"`
	Public    bool       `json:"public"`
	AnyOf     [][]string `json:"any_of"`
	Flat      []string   `json:"flat_scopes"`
}

// RequireRoutes is [Guard.Require] for the routes that the tenant has imported: it decides each request as forward auth does,
// and then runs any further checks. It needs ClientID and ClientSecret, and asks Lintel each time, so an import counts at once.
//
// On a public route the handler may get a stranger, for whom [CallerFrom] reports false. A CORS preflight that forward auth would
// pass gets an empty 204, since a handler may not look at the method. Put CORS middleware outside this one.
func (g *Guard) RequireRoutes(checks ...Check) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			m, err := g.match(r)
			if m.Preflight {
				w.WriteHeader(http.StatusNoContent)
				return
			}
			if err == nil {
				var caller Caller
				if caller, err = g.admit(r, next, append([]Check{{m.check}}, checks...)); err == nil {
					r = r.WithContext(WithCaller(r.Context(), caller))
				} else if _, refused := errors.AsType[*Refusal](err); refused && m.Public {
					err = nil
				}
			}
			if err != nil {
				g.refuse(w, r, err)
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}

func (g *Guard) match(r *http.Request) (m match, err error) {
	if len(r.Header["Authorization"]) > 1 {
		return match{}, forbidden("send one Authorization header")
	}
	// RequestURI is as it was sent, whatever prefix a router has stripped since.
	uri := origin.ReplaceAllString(cmp.Or(r.RequestURI, r.URL.RequestURI()), "")
	header := http.Header{"Authorization": {g.basic()}, "X-Forwarded-Method": {r.Method}, "X-Forwarded-Uri": {uri}}
	for name, values := range r.Header {
		if routing.MatchString(name) {
			header[name] = values
		}
	}
	status, body, err := g.send(r.Context(), http.MethodGet, "/api/routes/match", header, nil)
	refusal := &Refusal{Status: status}
	switch {
	case err != nil:
		return match{}, err
	case status == http.StatusUnauthorized:
		return match{}, fmt.Errorf("%w: RequireRoutes needs the ClientID and ClientSecret of one of an active tenant's own clients", errSetup)
	case status == http.StatusForbidden && json.Unmarshal(body, refusal) == nil:
		return match{}, refusal
	case status == http.StatusRequestHeaderFieldsTooLarge:
		return match{}, forbidden("the request's address or headers are too long")
	case status != http.StatusOK || json.Unmarshal(body, &m) != nil:
		return match{}, fmt.Errorf("guard: Lintel answered %d for a route", status)
	}
	return m, nil
}

func (m match) check(a attempt) error {
	nearest, lacking := scopetree.NewFlat(m.Flat).Lacks(a.caller.Scopes, m.AnyOf)
	switch {
	case m.Unmatched != "":
		return forbidden(m.Unmatched)
	case a.caller.Kind == Login || !lacking:
		return nil
	case nearest == nil:
		return forbidden("this route is closed to apps, whatever their scopes")
	}
	return insufficient(strings.Join(nearest, " "))
}
