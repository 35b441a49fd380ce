// Package products holds the source of the example products, so that the console shows code that is tested.
package products

import (
	_ "embed" // for the sources
	"regexp"
)

var (
	//go:embed express/app.js
	express string
	//go:embed django/app.py
	django string
	//go:embed go/notes/lintel.go
	golang string

	marked = regexp.MustCompile(`(?s)Lintel: begin\n(.*?)\s*(?://|#) Lintel: end`)
)

// Part is what adds Lintel to one product.
type Part struct {
	Name, Code string
}

// Parts returns that of each.
func Parts() []Part {
	return []Part{{"Express", marked.FindStringSubmatch(express)[1]}, {"Django", marked.FindStringSubmatch(django)[1]}, {"Go", marked.FindStringSubmatch(golang)[1]}}
}
