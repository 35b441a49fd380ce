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
	part := func(source string) string { return marked.FindStringSubmatch(source)[1] }
	return []Part{{"Express", part(express)}, {"Django", part(django)}, {"Go", part(golang)}}
}
