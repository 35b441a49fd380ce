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
	anyMethod   = "*"
	publicWord  = "public"
	scopeMarker = "scope="
)

var methodSyntax = regexp.MustCompile(`^(\*|[A-Z][A-Z-]{1,19})$`)

// errNoScope is why a document's route is left out, and a list's refused.
var errNoScope = errors.New("no scope follows from its path")

// Route is one operation of an API.
type Route struct {
	Method string `json:"method" doc:"In capitals, or * for any."`
	Path   string `json:"path" doc:"With the prefix. Parameters stand in braces."`
	Scope  string `json:"scope" doc:"What a token needs. A public route may have none."`
	Named  bool   `json:"named,omitempty" doc:"The route names its scope, which is otherwise derived from its path."`
	Public bool   `json:"public,omitempty" doc:"It needs no token."`

	Summary string `json:"summary,omitempty"`
}

// Name is the route's method and path.
func (r Route) Name() string {
	return r.Method + " " + r.Path
}

// Rule is the route as a list gives it, without its summary.
func (r Route) Rule() string {
	switch {
	case r.Public:
		return r.Name() + " " + publicWord
	case r.Named:
		return r.Name() + " " + scopeMarker + r.Scope
	}
	return r.Name()
}

// Line is the route as a list gives it.
func (r Route) Line() string {
	if r.Summary == "" {
		return r.Rule()
	}
	return r.Rule() + " # " + r.Summary
}

// parseLine reads "[METHOD] /path [public | scope=NAME] [# summary]".
func parseLine(line string) (Route, error) {
	rule, summary, _ := strings.Cut(strings.Join(strings.Fields(line), " ")+" ", " # ")
	words := strings.Fields(rule)
	if len(words) > 0 && strings.HasPrefix(words[0], "/") {
		words = slices.Insert(words, 0, anyMethod)
	}
	if len(words) < 2 || len(words) > 3 {
		return Route{}, errors.New("write a method and a path, then public or scope=NAME if need be, such as POST /api/v1/post/create")
	}
	r := Route{Method: strings.ToUpper(words[0]), Path: words[1], Summary: summary}
	if len(words) == 3 {
		if r.Public = strings.EqualFold(words[2], publicWord); !r.Public {
			if r.Scope, r.Named = strings.CutPrefix(words[2], scopeMarker); !r.Named {
				return Route{}, errors.New("after the path comes public, scope=NAME, or # and a space before a summary")
			}
		}
	}
	return r, nil
}

// normalize checks a route as it was read, puts it in the form that is stored, and derives its scope.
func (r *Route) normalize(prefix string) (err error) {
	if !methodSyntax.MatchString(r.Method) {
		return errors.New("the method must be a word such as GET, or * for any")
	}
	if r.Path, err = normalPath(r.Path); err != nil {
		return err
	}
	r.Summary = tidy(r.Summary)
	if !r.Named {
		r.Scope = scopetree.FromPath(prefix, r.Path)
	}
	switch {
	case r.Public && r.Named:
		return errors.New("it is public and names a scope; choose one")
	case r.Public:
		if r.checkScope() != nil {
			r.Scope = ""
		}
		return nil
	case r.Scope != "" || r.Named:
		return r.checkScope()
	}
	if _, inside := scopetree.Below(prefix, r.Path); !inside {
		return fmt.Errorf("%w, which is outside the prefix %s", errNoScope, prefix)
	}
	return errNoScope
}

func (r Route) checkScope() error {
	if err := scope.CheckName(r.Scope); err != nil {
		return fmt.Errorf("its scope %w; name another", err)
	}
	if r.Named {
		return scopetree.CheckNamed(r.Scope)
	}
	return scopetree.CheckDerived(r.Method, r.Path, r.Scope)
}
