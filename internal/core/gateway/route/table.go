package route

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

var (
	errUnknown   = errors.New("is not among the API's routes")
	errAmbiguous = errors.New("could be taken for another route; spell it as the API does")
)

// table finds routes by walking a tree of segments, so that the cost follows the path's length and not the number of routes.
type table struct {
	root node
	// matchesEnds is true if some route goes on after a parameter that holds slashes.
	matchesEnds bool
}

type node struct {
	// text is the segment that leads here, with its parameters' names dropped.
	text string
	// literals are keyed by their folded text.
	literals map[string][]*node
	// shapes are segments with parameters, the most specific first.
	shapes []*node
	routes []*Route
}

func newTable(routes []Route) *table {
	t := &table{}
	for i := range routes {
		at := &t.root
		for text := range strings.FieldsFuncSeq(shapeOf(routes[i].Path), func(r rune) bool { return r == '/' }) {
			at = at.child(text)
		}
		at.routes, t.matchesEnds = append(at.routes, &routes[i]), t.matchesEnds || goesOnAfterSlashes(&routes[i])
	}
	return t
}

func (n *node) child(text string) *node {
	made := &node{text: text}
	if strings.Contains(text, "{") {
		i, found := slices.BinarySearchFunc(n.shapes, made, bySpecificity)
		if !found {
			n.shapes = slices.Insert(n.shapes, i, made)
		}
		return n.shapes[i]
	}
	for _, known := range n.literals[fold(text)] {
		if known.text == text {
			return known
		}
	}
	if n.literals == nil {
		n.literals = map[string][]*node{}
	}
	n.literals[fold(text)] = append(n.literals[fold(text)], made)
	return made
}

func bySpecificity(a, b *node) int {
	rank := func(n *node) int {
		if holdsSlashes(n.text) {
			return len(n.text) - 2*maxPath
		}
		return len(n.text)
	}
	return cmp.Or(rank(b)-rank(a), strings.Compare(a.text, b.text))
}

// find returns the route that a strict router would choose. It refuses a request that a lenient
// one would give to a route with other rules. Its errors read on from the request's method and path.
func (t *table) find(method string, to target) (Route, error) {
	exact := search{method: method, slashed: to.slashed, spent: new(0)}
	loose := exact
	loose.lenient = true
	strict := exact.from(&t.root, to.segments)
	if strict == nil {
		return Route{}, errUnknown
	}
	agree := func(a, b *Route) bool {
		return a == b || a != nil && a.calledWith(method).sameRule(b.calledWith(method))
	}
	if !agree(loose.from(&t.root, to.segments), strict) {
		return Route{}, errAmbiguous
	}
	// A walk goes by the start of a path, and a route such as /{name...}:publish is told by its end.
	for _, r := range t.endMatched(exact, to) {
		if literalLength(r) > literalLength(strict) {
			strict = r
		}
	}
	for _, r := range t.endMatched(loose, to) {
		if (goesOnAfterSlashes(strict) || literalLength(r) >= literalLength(strict)) && !agree(r, strict) {
			return Route{}, errAmbiguous
		}
	}
	if *exact.spent > maxRetried {
		return Route{}, errAmbiguous
	}
	return strict.calledWith(method), nil
}

// endMatched lists the routes that match, and go on after a parameter that holds slashes.
func (t *table) endMatched(s search, to target) (all []*Route) {
	if t.matchesEnds {
		s.every = &all
		s.from(&t.root, to.segments)
	}
	return slices.DeleteFunc(all, func(r *Route) bool { return !goesOnAfterSlashes(r) })
}

func goesOnAfterSlashes(r *Route) bool {
	_, after, _ := strings.Cut(r.Path, "...}")
	return after != "" && after != "/"
}

func literalLength(r *Route) int {
	return len(parameter.ReplaceAllString(r.Path, "")) - strings.Count(r.Path, "/")
}

// takesPreflight reports whether a path is known, and OPTIONS would not reach a handler that does its work whatever the method.
func (t *table) takesPreflight(to target) bool {
	s := search{slashed: to.slashed, spent: new(0)}
	known := s.from(&t.root, to.segments) != nil
	s.method = "OPTIONS"
	for _, s.lenient = range []bool{false, true} {
		for _, r := range append(t.endMatched(s, to), s.from(&t.root, to.segments)) {
			known = known && (r == nil || r.Method != anyMethod || r.Public)
		}
	}
	return known && *s.spent <= maxRetried
}

// maxRetried bounds the work of one request, whatever its tenant's routes.
const maxRetried = 20_000

type search struct {
	// method is empty for a route with any.
	method  string
	slashed bool
	lenient bool
	// every, if it is set, collects each match, and the search goes on.
	every *[]*Route
	// spent counts the steps below a parameter that holds slashes, which are taken again for each length of it.
	spent *int
	below bool
}

// from prefers a literal to a parameter, as OpenAPI does, and backs up from a dead end.
func (s search) from(n *node, segments []segment) *Route {
	if s.below {
		if *s.spent += 1 + len(n.shapes); *s.spent > maxRetried {
			return nil
		}
	}
	if len(segments) == 0 {
		found := s.among(n)
		if found != nil && s.every != nil {
			*s.every = append(*s.every, found)
		}
		if s.every != nil {
			return nil
		}
		// Some routers let a tail be empty.
		if last := len(n.shapes) - 1; found == nil && s.lenient && last >= 0 && n.shapes[last].text == tailParameter {
			return s.among(n.shapes[last])
		}
		return found
	}
	for _, next := range s.candidates(n, segments[0]) {
		if found := s.from(next, segments[1:]); found != nil {
			return found
		}
	}
	for _, next := range n.shapes {
		if holdsSlashes(next.text) {
			if found := s.across(next, segments); found != nil {
				return found
			}
		}
	}
	return nil
}

// across matches a parameter that holds slashes. It takes all the segments only if no route goes on after it.
func (s search) across(n *node, segments []segment) *Route {
	shape, first := wholeParameter+strings.TrimPrefix(n.text, tailParameter), 1
	if len(n.literals)+len(n.shapes) == 0 {
		first = len(segments)
	}
	s.below, s.spent = true, cmp.Or(s.spent, new(0))
	for taken := first; taken <= len(segments); taken++ {
		if s.fits(shape, segments[taken-1]) {
			if found := s.from(n, segments[taken:]); found != nil {
				return found
			}
		}
	}
	return nil
}

func (s search) fits(shape string, seg segment) bool {
	return fits(shape, seg.exact) || s.lenient && slices.ContainsFunc(seg.readings, func(reading string) bool { return fits(fold(shape), reading) })
}

func (s search) candidates(n *node, seg segment) []*node {
	var (
		candidates []*node
		readings   []string
	)
	exact := slices.IndexFunc(n.literals[seg.readings[0]], func(literal *node) bool { return literal.text == seg.exact })
	if exact >= 0 {
		candidates = append(candidates, n.literals[seg.readings[0]][exact])
	}
	if s.lenient {
		readings = seg.readings
	}
	for i, reading := range readings {
		if slices.Contains(readings[:i], reading) {
			continue
		}
		for j, literal := range n.literals[reading] {
			if i > 0 || j != exact {
				candidates = append(candidates, literal)
			}
		}
	}
	for _, shape := range n.shapes {
		if !holdsSlashes(shape.text) && s.fits(shape.text, seg) {
			candidates = append(candidates, shape)
		}
	}
	return candidates
}

func (s search) among(n *node) *Route {
	methods := []string{s.method, anyMethod}
	if s.method == "HEAD" {
		methods = []string{s.method, "GET", anyMethod}
	}
	var otherSlash *Route
	for _, method := range methods {
		for _, r := range n.routes {
			switch {
			case r.Method != method && s.method != "":
			case n.text == tailParameter || strings.HasSuffix(r.Path, "/") == s.slashed:
				return r
			case s.lenient:
				otherSlash = cmp.Or(otherSlash, r)
			}
		}
	}
	return otherSlash
}
