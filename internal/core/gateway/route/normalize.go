package route

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// normalize decides what becomes of each route that was read: it is imported, or left out with a reason, or the file is refused.
func (s *source) normalize() (API, Notes, error) {
	first := s.judge()
	api := API{Prefix: s.Prefix, Routes: []Route{}}
	var (
		mistakes []string
		unruled  []Route
		closed   = map[string]bool{}
	)
	for i, r := range s.routes {
		key := shapeOf(r.Name())
		twin := s.routes[first[key]]
		switch {
		case r.fault == nil && first[key] == i:
			api.Routes = append(api.Routes, r.Route)
			continue
		case r.fault == nil:
			s.skip("%s: it matches the same requests as %s, which has the same rule and stands for both", r.Name(), twin.Name())
			continue
		case errors.Is(r.fault, errNoScope) && s.document:
			if s.skip("%s: %s", r.Name(), r.fault); !s.readWrite {
				continue
			}
		case errors.Is(r.fault, errNoScope):
			mistakes = append(mistakes, fmt.Sprintf("%s: %s; name a scope, or make it public", r, r.fault))
		default:
			mistakes = append(mistakes, fmt.Sprintf("%s: %s", r, r.fault))
		}
		if stopper, made := s.stopperFor(r, first); made && !closed[shapeOf(stopper.Name())] {
			unruled, closed[shapeOf(stopper.Name())] = append(unruled, stopper), true
		}
	}
	api.Declared, mistakes = s.declaredScopes(mistakes)
	switch {
	case len(mistakes) > 0 && (!s.SkipInvalid || len(api.Routes) == 0):
		return API{}, Notes{}, refuse(strings.Join(mistakes, ". "))
	case s.document && len(api.Routes) == 0:
		// Taking it at its word would close the whole API.
		return API{}, Notes{}, refuse("the document has no operation that gives a scope; check its paths, and the prefix")
	}
	for _, mistake := range mistakes {
		s.skip("%s", mistake)
	}
	// The requests of a route that is left out must not fall to another route's scope.
	if len(unruled) > 0 {
		imported, steps := newTable(api.Routes), maxCatchSteps
		api.Routes = slices.Concat(api.Routes, slices.DeleteFunc(unruled, func(r Route) bool { return !imported.catches(r, &steps) }))
	}
	slices.SortStableFunc(api.Routes, func(a, b Route) int { return strings.Compare(a.Path, b.Path) })
	if s.document && !s.readWrite {
		s.notes.Exceeded = s.security.exceeded(s.routes)
	}
	return api, s.notes, nil
}

// maxCatchSteps bounds the search for routes that overlap. Past it, every route at fault is kept closed.
const maxCatchSteps = 200 * MaxRoutes

// stopperFor makes the closed route that stands for one at fault, unless a good one has the very same path.
func (s *source) stopperFor(r placed, first map[string]int) (stopper Route, made bool) {
	stopper = Route{Method: r.Method, Path: r.Path, Closed: true, Summary: r.Summary}
	if stopper.normalizeName(s.MultiSegment) != nil {
		if stopper.Path, _ = nearestPath(r.Path); stopper.normalizeName(s.MultiSegment) != nil {
			return Route{}, false
		}
	}
	known, named := first[shapeOf(stopper.Name())]
	return stopper, !named || s.routes[known].fault != nil
}

func (s *source) skip(format string, args ...any) {
	s.notes.Skipped = append(s.notes.Skipped, printable(fmt.Sprintf(format, args...)))
}

// judge gives each route its scope or its fault. It returns which is the first of each method and shape.
func (s *source) judge() map[string]int {
	first := map[string]int{}
	for i := range s.routes {
		r := &s.routes[i]
		if err := r.normalizeName(s.MultiSegment); err != nil {
			r.fault = cmp.Or(r.fault, err)
			continue
		}
		switch {
		case r.fault != nil:
		case r.stated():
			r.fault = r.checkStated()
		case r.Public && len(s.declared) > 0:
		default:
			r.fault = s.derive(&r.Route)
		}
		known, repeated := first[shapeOf(r.Name())]
		twin := &s.routes[known]
		switch {
		case !repeated, errors.Is(twin.fault, errNoScope) && r.fault == nil:
			first[shapeOf(r.Name())] = i
		case errors.Is(r.fault, errNoScope):
		case r.fault != nil || twin.fault != nil || !twin.sameRule(r.Route):
			// Neither rule may stand for both.
			r.fault, twin.fault = cmp.Or(r.fault, clash(*twin)), cmp.Or(twin.fault, clash(*r))
		}
	}
	for i := range s.routes {
		if r := &s.routes[i]; r.fault == nil {
			if twin := s.routes[first[shapeOf(r.Name())]]; twin.fault != nil {
				r.fault = clash(twin)
			}
		}
	}
	return first
}

func clash(with placed) error {
	return fmt.Errorf("it matches the same requests as %s, with another rule; keep one", with.place)
}

// declaredScopes leaves out those that a catalogue cannot hold. A document's routes answer for that, if any needs one.
func (s *source) declaredScopes(mistakes []string) ([]scope.Entry, []string) {
	var declared []scope.Entry
	for _, name := range slices.Sorted(maps.Keys(s.declared)) {
		switch err := checkName(name); {
		case err == nil:
			declared = append(declared, scope.Entry{Name: name, Description: s.declared[name]})
		case s.document:
			s.skip("the declared scope %.100s: %s", name, err)
		default:
			mistakes = append(mistakes, fmt.Sprintf("%s %.100s: %s", declareWord, name, err))
		}
	}
	return declared, mistakes
}
