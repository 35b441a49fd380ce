package route

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

const (
	scopeExtension  = "x-lintel-scope"
	publicExtension = "x-lintel-public"
	maxReferences   = 8
)

var (
	operationKeys  = []string{"get", "put", "post", "delete", "options", "head", "patch", "trace", "query"}
	serverOrigin   = regexp.MustCompile(`^([^/]*:)?//[^/]*`)
	pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")
)

// readOpenAPI reads only what names routes. It checks nothing else in the document, and fetches nothing.
func (s *source) readOpenAPI(t *tree) error {
	if version := textOf(t.field(t.root, "openapi")); version != "3" && !strings.HasPrefix(version, "3.") {
		return errors.New(`the document must be OpenAPI 3, with a field such as "openapi": "3.1.0"; convert a Swagger 2 document first`)
	}
	s.document = true
	base := t.serverPath(t.root, "")
	for _, path := range t.entries(t.field(t.root, "paths")) {
		if strings.HasPrefix(path.key.Value, "x-") {
			continue
		}
		place := fmt.Sprintf("line %d (%.80s)", path.key.Line, path.key.Value)
		if !strings.HasPrefix(path.key.Value, "/") || len(path.key.Value) > maxPath {
			return fmt.Errorf("%s: the path must start with a slash, and have at most %d bytes", place, maxPath)
		}
		if err := s.readPathItem(t, base, path); err != nil {
			return fmt.Errorf("%s: %w", place, err)
		}
	}
	s.prefix = cmp.Or(s.prefix, base)
	if base == "" {
		s.mountAtPrefix()
	}
	return nil
}

func (s *source) readPathItem(t *tree, base string, path entry) error {
	item := path.value
	var items []*yaml.Node
	for range maxReferences {
		if item.Kind != yaml.MappingNode && item.Tag != "!!null" {
			return errors.New("a path must hold its operations, by method")
		}
		base, items = t.serverPath(item, base), append(items, item)
		for _, op := range t.operations(item) {
			r, unheeded, err := t.readOperation(op.value, items)
			if err != nil {
				return err
			}
			r.Method, r.Path = strings.ToUpper(op.key.Value), t.serverPath(op.value, base)+path.key.Value
			if unheeded {
				s.notes.Unheeded = append(s.notes.Unheeded, r.Name())
			}
			if err := s.add(fmt.Sprintf("line %d", op.key.Line), r); err != nil {
				return err
			}
		}
		reference := textOf(t.field(item, "$ref"))
		if reference == "" {
			return nil
		}
		var err error
		if item, err = t.follow(reference); err != nil {
			return err
		}
	}
	return errors.New("its references lead in a circle")
}

func (t *tree) operations(item *yaml.Node) []entry {
	usual := slices.DeleteFunc(t.entries(item), func(e entry) bool { return !slices.Contains(operationKeys, strings.ToLower(e.key.Value)) })
	return append(usual, t.entries(t.field(item, "additionalOperations"))...)
}

// readOperation takes the operation's own word before its path's. It also reports whether the document
// requires scopes that the route will not.
func (t *tree) readOperation(op *yaml.Node, items []*yaml.Node) (r Route, unheeded bool, err error) {
	if textOf(t.field(op, "$ref")) != "" {
		return Route{}, false, errors.New("an operation cannot be a reference; bundle the document into one file first")
	}
	r.Summary = cmp.Or(textOf(t.field(op, "summary")), textOf(t.field(items[len(items)-1], "summary")))
	security := t.field(op, "security")
	required := t.requiredScopes(security)
	open := security.Kind == yaml.SequenceNode && len(security.Content) == 0
	closed := !security.IsZero() && !open
	for _, from := range append([]*yaml.Node{op}, items...) {
		named, public := t.field(from, scopeExtension), strings.ToLower(textOf(t.field(from, publicExtension)))
		if !t.field(from, publicExtension).IsZero() && public != "true" && public != "false" {
			return Route{}, false, fmt.Errorf("%s must be true or false", publicExtension)
		}
		closed = closed || public == "false"
		r.Scope, r.Named, r.Public = textOf(named), !named.IsZero(), public == "true" && (from == op || !closed)
		switch {
		case r.Named || r.Public:
			return r, false, nil
		case len(required) == 1:
			r.Scope, r.Named = required[0], true
			return r, false, nil
		case open && !closed:
			r.Public = true
			return r, false, nil
		}
	}
	return r, len(required) > 1 || security.IsZero() && len(t.requiredScopes(t.field(t.root, "security"))) > 0, nil
}

// requiredScopes is the first two scopes, beyond OpenID's, that security requirements name.
func (t *tree) requiredScopes(security *yaml.Node) (names []string) {
	for _, requirement := range t.items(security) {
		for _, scheme := range t.entries(requirement) {
			for _, item := range t.items(scheme.value) {
				if name := textOf(item); len(names) < 2 && !slices.Contains(names, name) && !(scope.Entry{Name: name}).Builtin() {
					names = append(names, name)
				}
			}
		}
	}
	return names
}

// serverPath is the path of the first server that an object lists, or else the inherited one.
func (t *tree) serverPath(of *yaml.Node, inherited string) string {
	servers := t.items(t.field(of, "servers"))
	if len(servers) == 0 {
		return inherited
	}
	address := fmt.Sprintf("%.*s", 2*maxPath, textOf(t.field(servers[0], "url")))
	address = parameter.ReplaceAllStringFunc(address, func(variable string) string {
		value := textOf(t.field(t.field(t.field(servers[0], "variables"), strings.Trim(variable, "{}")), "default"))
		return cmp.Or(value[:min(len(value), maxPath)], variable)
	})
	return strings.TrimSuffix("/"+strings.Trim(serverOrigin.ReplaceAllString(address, ""), "/"), "/")
}

func (t *tree) follow(reference string) (*yaml.Node, error) {
	pointer, local := strings.CutPrefix(reference, "#/")
	pointer, err := url.PathUnescape(pointer)
	if !local || err != nil || len(pointer) > 2*maxPath {
		return nil, fmt.Errorf("%.80s is in another file, which is not fetched; bundle the document into one file first", reference)
	}
	at := t.root
	for key := range strings.SplitSeq(pointer, "/") {
		at = t.field(at, pointerEscapes.Replace(key))
	}
	if at.IsZero() {
		return nil, fmt.Errorf("%.80s is not in the document", reference)
	}
	return at, nil
}

// mountAtPrefix serves a document that names no server, and whose paths leave the prefix out.
// If one starts as the prefix does, the prefix is more likely mistyped, and nothing is assumed.
func (s *source) mountAtPrefix() {
	first, _, _ := strings.Cut(strings.TrimPrefix(s.prefix, "/"), "/")
	if first == "" || slices.ContainsFunc(s.routes, func(r placed) bool { _, under := scopetree.Below("/"+first, r.Path); return under }) {
		return
	}
	for i := range s.routes {
		s.routes[i].Path = s.prefix + s.routes[i].Path
	}
}
