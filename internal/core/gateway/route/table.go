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
		if n.text == tailParameter {
			return -1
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
	if lenient == nil || lenient.Scope != strict.Scope || lenient.Public != strict.Public {
		return Route{}, errAmbiguous
	}
	return *strict, nil
}

type search struct {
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
		rest := segments[1:]
		if next.text == tailParameter {
			rest = nil
		}
		if found := s.from(next, rest); found != nil {
			return found
		}
	}
	return nil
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
		loose := func(reading string) bool { return fits(fold(shape.text), reading) }
		if shape.text == tailParameter || fits(shape.text, seg.exact) || slices.ContainsFunc(readings, loose) {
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
			case r.Method != method:
			case n.text == tailParameter || strings.HasSuffix(r.Path, "/") == s.slashed:
				return r
			case s.lenient:
				otherSlash = cmp.Or(otherSlash, r)
			}
		}
	}
	return otherSlash
}
