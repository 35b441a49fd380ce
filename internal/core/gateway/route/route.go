package route

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

const (
	anyMethod = "*"
	// maxRule is the most bytes that a route's scopes take in a list.
	maxRule = 4096
)

var methodSyntax = regexp.MustCompile(`^(\*|[A-Z][A-Z-]{1,19})$`)

// Route is one operation of an API.
type Route struct {
	Method string `json:"method" doc:"In capitals, or * for any."`
	Path   string `json:"path" doc:"With the prefix. Parameters stand in braces."`
	Scope  string `json:"scope" doc:"What a token needs; with any_of, the first of those. A public route may have none."`
	Named  bool   `json:"named,omitempty" doc:"The route names its scope, which is otherwise derived from its path."`
	Public bool   `json:"public,omitempty" doc:"It needs no token."`

	AnyOf     [][]string `json:"any_of,omitempty" doc:"A token needs all the scopes of any one of these. An empty one admits any token."`
	Closed    bool       `json:"closed,omitempty" doc:"No app may call it."`
	ReadScope string     `json:"read_scope,omitempty" doc:"What GET, HEAD and OPTIONS need in place of scope, where the method is *."`

	Summary string `json:"summary,omitempty"`
}

// Name is the route's method and path.
func (r Route) Name() string {
	return r.Method + " " + r.Path
}

// Needs lists what admits an app: all the scopes of any one item. On a public route, an app without that is a stranger.
func (r Route) Needs() [][]string {
	if r.AnyOf != nil || r.Scope == "" {
		return r.AnyOf
	}
	return [][]string{{r.Scope}}
}

// names lists every scope that the route mentions.
func (r Route) names() []string {
	if r.ReadScope != "" {
		return []string{r.ReadScope, r.Scope}
	}
	return slices.Concat(r.Needs()...)
}

// OpenedBy reports whether a scope is, or covers, one that the route mentions.
func (r Route) OpenedBy(flat scope.Flat, name string) bool {
	return slices.ContainsFunc(r.names(), func(needed string) bool { return flat.Covers([]string{name}, needed) })
}

// stated reports whether the route's scopes were given, and are not derived.
func (r Route) stated() bool {
	return r.Named || r.AnyOf != nil || r.Closed
}

func (r Route) sameRule(other Route) bool {
	return r.Public == other.Public && r.ReadScope == other.ReadScope && slices.Equal(r.sortedNeeds(), other.sortedNeeds())
}

func (r Route) sortedNeeds() (ways []string) {
	for _, all := range r.Needs() {
		ways = append(ways, strings.Join(slices.Sorted(slices.Values(all)), " "))
	}
	slices.Sort(ways)
	return ways
}

// require gives a route its requirements, in the simplest form that holds them. Public must be set first.
func (r *Route) require(anyOf [][]string) {
	switch {
	case len(anyOf) == 0:
		r.Closed = !r.Public
	case len(anyOf) == 1 && len(anyOf[0]) == 1 && !r.Public:
		r.Scope, r.Named = anyOf[0][0], true
	default:
		r.Scope, r.AnyOf = strings.Join(anyOf[0], " "), anyOf
	}
}

// calledWith is the route as it applies to one method.
func (r Route) calledWith(method string) Route {
	if r.ReadScope != "" && onlyReads(method) {
		r.Scope = r.ReadScope
	}
	r.ReadScope = ""
	return r
}

func onlyReads(method string) bool {
	return method == "GET" || method == "HEAD" || method == "OPTIONS"
}

// normalizeName checks a route's method and path, and puts the path in the form that is stored.
func (r *Route) normalizeName(multiSegment []string) error {
	if !methodSyntax.MatchString(r.Method) {
		return errors.New("the method must be a word such as GET, or * for any")
	}
	path, err := normalPath(r.Path, multiSegment...)
	if err == nil {
		r.Path, r.Summary = path, tidy(r.Summary)
	}
	return err
}

func (r Route) checkStated() error {
	if r.Public && r.Named {
		return errors.New("it is public and names a scope; choose one")
	}
	if len(r.Rule())-len(r.Name()) > maxRule {
		return errLongRule
	}
	if r.Named {
		return checkName(r.Scope)
	}
	for _, name := range r.names() {
		if err := checkName(name); err != nil {
			return err
		}
	}
	return nil
}

var errLongRule = fmt.Errorf("its scopes take over %d bytes; name fewer", maxRule)

func checkName(name string) error {
	if err := scope.CheckName(name); err != nil {
		return fmt.Errorf("its scope %w; name another", err)
	}
	return scopetree.CheckNamed(name)
}
