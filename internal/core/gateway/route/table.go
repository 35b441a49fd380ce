package route

import (
	"cmp"
	"errors"
	"maps"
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
		at.routes = append(at.routes, &routes[i])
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
	strict := search{method: method, slashed: to.slashed}.from(&t.root, to.segments)
	if strict == nil {
		return Route{}, errUnknown
	}
	lenient := search{method: method, slashed: to.slashed, lenient: true}.from(&t.root, to.segments)
	if lenient != strict && (lenient == nil || !lenient.calledWith(method).sameRule(strict.calledWith(method))) {
		return Route{}, errAmbiguous
	}
	return strict.calledWith(method), nil
}

// takesPreflight reports whether a path is known, and OPTIONS would not reach a handler that does its work whatever the method.
func (t *table) takesPreflight(to target) bool {
	if r := (search{method: "OPTIONS", slashed: to.slashed, lenient: true}).from(&t.root, to.segments); r != nil && r.Method == anyMethod && !r.Public {
		return false
	}
	return search{slashed: to.slashed}.from(&t.root, to.segments) != nil
}

// catches reports whether some request for a route that is not in the table could be given to one that is.
func (t *table) catches(r Route) bool {
	return t.root.catches(r.Method, strings.FieldsFunc(shapeOf(r.Path), func(r rune) bool { return r == '/' }), false)
}

// catches errs towards yes. Until the walk has taken a looser segment than the route's, a literal rightly wins over its parameter.
func (n *node) catches(method string, shapes []string, looser bool) bool {
	answers := slices.ContainsFunc(n.routes, func(r *Route) bool {
		return r.Method == method || r.Method == anyMethod || method == anyMethod || method == "HEAD" && r.Method == "GET"
	})
	if holdsSlashes(n.text) || len(shapes) == 0 {
		return answers || holdsSlashes(n.text) && len(n.literals)+len(n.shapes) > 0
	}
	next, variable := slices.Concat(n.shapes, n.literals[fold(shapes[0])]), strings.Contains(shapes[0], "{")
	if variable && looser {
		next = slices.Concat(append(slices.Collect(maps.Values(n.literals)), n.shapes)...)
	}
	return holdsSlashes(shapes[0]) && len(next) > 0 || slices.ContainsFunc(next, func(child *node) bool {
		return child.catches(method, shapes[1:], looser || child.text != shapes[0])
	})
}

type search struct {
	// method is empty for a route with any.
	method  string
	slashed bool
	lenient bool
}

// from prefers a literal to a parameter, as OpenAPI does, and backs up from a dead end.
func (s search) from(n *node, segments []segment) *Route {
	if len(segments) == 0 {
		found := s.among(n)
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
// Routers differ in whether it takes few or many before that, so the lenient search tries the other order.
func (s search) across(n *node, segments []segment) *Route {
	shape, most := wholeParameter+strings.TrimPrefix(n.text, tailParameter), min(len(segments)-1, maxSegments)
	for i := range most + 1 {
		left := most - i
		if s.lenient && left > 0 {
			left = i + 1
		}
		if taken := len(segments) - left; s.fits(shape, segments[taken-1]) {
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
