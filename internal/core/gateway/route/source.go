package route

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/textfile"
)

const (
	// MaxBytes is the largest list or document.
	MaxBytes = 8 << 20
	// MaxRoutes is the most routes of one tenant.
	MaxRoutes = 5000
	// maxMistakes is how many one refusal names.
	maxMistakes = 5
)

// listStart tells a plain list from YAML by its first line that is no comment.
var listStart = regexp.MustCompile(`\A(\s*#[^\n]*)*\s*(([A-Za-z][A-Za-z-]*|\*)[ \t]+)?/`)

// API is a tenant's routes.
type API struct {
	// Prefix is the start of their paths that is no part of a scope.
	Prefix string
	Routes []Route
}

// Text is the routes as a list that imports to the same.
func (a API) Text() string {
	var text strings.Builder
	for _, r := range a.Routes {
		text.WriteString(r.Line() + "\n")
	}
	return text.String()
}

// source is a file's routes as they were read.
type source struct {
	prefix string
	routes []placed
	// document is true of OpenAPI. That is usually generated, and holds routes that are nobody's to scope, such as "/health".
	document bool
	notes    Notes
}

// Notes is where an import departs from a document.
type Notes struct {
	// Skipped says why each route that was left out was.
	Skipped []string
	// Unheeded routes got their scope from their path, where the document requires several, or one for the whole API.
	Unheeded []string
}

type placed struct {
	Route
	place string
}

func (s *source) add(place string, r Route) error {
	if len(s.routes) == MaxRoutes {
		return fmt.Errorf("a tenant can have at most %d routes", MaxRoutes)
	}
	s.routes = append(s.routes, placed{r, place})
	return nil
}

// parse reads a plain list, a list in JSON or YAML, or an OpenAPI document.
func parse(file []byte, prefix string) (api API, notes Notes, err error) {
	if len(file) > MaxBytes {
		return API{}, Notes{}, fault.Field(fault.TooLarge, "document", "must be at most %d MiB", MaxBytes>>20)
	}
	s := source{prefix: strings.TrimSpace(prefix)}
	if s.prefix != "" {
		s.prefix = "/" + strings.Trim(s.prefix, "/")
	}
	text, err := textfile.Decode(file)
	if err == nil {
		err = s.read(text)
	}
	if err != nil {
		return API{}, Notes{}, refuse(err.Error())
	}
	if s.prefix = strings.TrimSuffix(s.prefix, "/"); s.prefix != "" {
		if s.prefix, err = normalPath(s.prefix); err != nil {
			return API{}, Notes{}, fault.Field(fault.Validation, "prefix", "must be a path such as /api/v1: %s", err)
		}
	}
	return s.normalize()
}

func refuse(complaint string) error {
	// The complaint may quote a string that a JSON escape filled with anything.
	complaint = strings.ToValidUTF8(strings.ReplaceAll(complaint, "\x00", ""), "")
	return &fault.Error{Code: fault.Validation, Message: complaint, Fields: map[string]string{"document": complaint}}
}

func (s *source) read(text string) error {
	if listStart.MatchString(text) {
		return s.readLines(text)
	}
	root, err := parseTree(text)
	if err != nil {
		return err
	}
	t := &tree{root: root}
	switch routes := t.field(root, "routes"); {
	case root.Kind == yaml.SequenceNode:
		err = s.readItems(t, root)
	case routes.Kind == yaml.SequenceNode:
		s.prefix = cmp.Or(s.prefix, textOf(t.field(root, "prefix")))
		err = s.readItems(t, routes)
	case t.field(root, "openapi").IsZero() && t.field(root, "paths").IsZero():
		err = errors.New(`send an OpenAPI 3 document, or {"prefix": "/api/v1", "routes": ["POST /api/v1/post/create"]}, or one such route to a line`)
	default:
		err = s.readOpenAPI(t)
	}
	if t.exhausted() {
		return errors.New("the document repeats too much of itself through aliases or references; write them out")
	}
	return err
}

func (s *source) readLines(text string) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			if err := s.addLine(fmt.Sprintf("line %d", number), line); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *source) readItems(t *tree, list *yaml.Node) error {
	for i, item := range t.items(list) {
		if err := s.addLine(fmt.Sprintf("routes[%d]", i), textOf(item)); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) addLine(place, line string) error {
	r, err := parseLine(line[:min(len(line), 4*maxPath)])
	if err == nil {
		err = s.add(place, r)
	}
	if err != nil {
		return fmt.Errorf("%s (%.80s): %w", place, line, err)
	}
	return nil
}

func (s *source) normalize() (api API, notes Notes, err error) {
	api = API{Prefix: s.prefix, Routes: []Route{}}
	var mistakes []string
	first := map[string]placed{}
	for _, r := range s.routes {
		place := fmt.Sprintf("%s (%.100s)", r.place, r.Name())
		err := r.normalize(s.prefix)
		key := r.Method + " " + shapeOf(r.Path)
		twin, repeated := first[key]
		switch {
		case errors.Is(err, errNoScope) && s.document:
			s.notes.Skipped = append(s.notes.Skipped, fmt.Sprintf("%s: %s", r.Name(), err))
		case errors.Is(err, errNoScope):
			mistakes = append(mistakes, fmt.Sprintf("%s: %s; name a scope, or make it public", place, err))
		case err != nil:
			mistakes = append(mistakes, fmt.Sprintf("%s: %s", place, err))
		case !repeated:
			first[key], api.Routes = r, append(api.Routes, r.Route)
		case twin.Scope != r.Scope || twin.Public != r.Public:
			mistakes = append(mistakes, fmt.Sprintf("%s: it matches the same requests as %s, with another rule; keep one", place, twin.place))
		}
	}
	switch {
	case len(mistakes) > maxMistakes:
		return API{}, Notes{}, refuse(fmt.Sprintf("%s. And %d more", strings.Join(mistakes[:maxMistakes], ". "), len(mistakes)-maxMistakes))
	case len(mistakes) > 0:
		return API{}, Notes{}, refuse(strings.Join(mistakes, ". "))
	case s.document && len(api.Routes) == 0:
		// Taking it at its word would close the whole API.
		return API{}, Notes{}, refuse("the document has no operation that gives a scope; check its paths, and the prefix")
	}
	slices.SortStableFunc(api.Routes, func(a, b Route) int { return strings.Compare(a.Path, b.Path) })
	return api, s.notes, nil
}
