package route

import (
	"maps"
	"slices"
	"strings"
)

// catches reports whether some request for a route that is not in the table could be given to one that is.
// It errs towards yes, and says yes once the steps are spent.
func (t *table) catches(r Route, steps *int) bool {
	return t.root.catches(r.Method, strings.FieldsFunc(shapeOf(r.Path), func(r rune) bool { return r == '/' }), false, steps)
}

// Until the walk has taken a looser segment than the route's, a literal rightly wins over its parameter.
func (n *node) catches(method string, shapes []string, looser bool, steps *int) bool {
	if *steps -= 1 + len(n.routes) + len(n.shapes); *steps < 0 {
		return true
	}
	answers := slices.ContainsFunc(n.routes, func(r *Route) bool {
		return r.Method == method || r.Method == anyMethod || method == anyMethod || method == "HEAD" && r.Method == "GET"
	})
	if holdsSlashes(n.text) || len(shapes) == 0 {
		return answers || holdsSlashes(n.text) && len(n.literals)+len(n.shapes) > 0
	}
	next := slices.Concat(n.shapes, n.literals[fold(shapes[0])])
	if looser && strings.Contains(shapes[0], "{") {
		next = slices.Concat(append(slices.Collect(maps.Values(n.literals)), n.shapes)...)
		*steps -= len(next)
	}
	return holdsSlashes(shapes[0]) && len(next) > 0 || slices.ContainsFunc(next, func(child *node) bool {
		return child.catches(method, shapes[1:], looser || child.text != shapes[0], steps)
	})
}
