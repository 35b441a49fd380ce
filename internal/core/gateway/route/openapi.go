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
)

const (
	scopeExtension  = "x-lintel-scope"
	publicExtension = "x-lintel-public"
	awsAnyMethod    = "x-amazon-apigateway-any-method"
	maxReferences   = 8
)

var (
	operationKeys = []string{"get", "put", "post", "delete", "options", "head", "patch", "trace", "query", awsAnyMethod}
	// serverOrigin also matches a host without a scheme, and a variable that stands for one.
	serverOrigin = regexp.MustCompile(`^(([^/]*:)?//[^/]*|[^/]*(\{|\.[A-Za-z]|:\d|localhost)[^/]*)`)
	// script is a relative address that only looks like a host.
	script         = regexp.MustCompile(`^[^/:]*\.(php|aspx?|ashx|svc|cgi|jsp)(/|$)`)
	pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")
	errCircle      = errors.New("its references lead in a circle")
)

// operation is one of a document's, with what its extensions and its security say.
type operation struct {
	placed
	// marks are the extensions of the operation, and then of its path.
	marks []mark
	own   requirements
}

type mark struct {
	scope                  string
	named, public, private bool
}

// readOpenAPI reads only what names routes. It checks nothing else in the document, and fetches nothing.
// The libraries for OpenAPI build every schema, which is most of a document, and refuse real ones for faults that do not matter here.
func (s *source) readOpenAPI(t *tree) error {
	major, _, _ := strings.Cut(cmp.Or(textOf(t.field(t.root, "openapi")), textOf(t.field(t.root, "swagger"))), ".")
	if major != "2" && major != "3" {
		return errors.New(`the document must be OpenAPI 3 or Swagger 2, with a field such as "openapi": "3.1.0"`)
	}
	s.document, s.security = true, t.readSecurity()
	base := t.serverPath(t.root, "")
	if major == "2" {
		base = cleanBase(textOf(t.field(t.root, "basePath")))
	}
	var all []operation
	for _, path := range t.entries(t.field(t.root, "paths")) {
		if len(all) <= MaxRoutes && !strings.HasPrefix(path.key.Value, "x-") {
			all = append(all, s.readPathItem(t, base, path)...)
		}
	}
	for _, path := range t.entries(t.field(t.root, "x-ms-paths")) {
		if len(all) <= MaxRoutes {
			for _, op := range s.readPathItem(t, base, path) {
				op.fault = fmt.Errorf("%w, which only its query tells from another", errNoScope)
				all = append(all, op)
			}
		}
	}
	if s.readWrite {
		s.declareScopes(all)
	}
	for i := 0; i < len(all) && s.full == nil; i++ {
		s.add(s.decide(all[i]))
	}
	if s.Prefix = cmp.Or(s.Prefix, base); base == "" {
		s.mountAtPrefix()
	}
	return nil
}

func (s *source) readPathItem(t *tree, base string, path entry) (found []operation) {
	refused := func(err error) []operation {
		whole := Route{Method: anyMethod, Path: fmt.Sprintf("%s%.*s", base, maxPath, path.key.Value)}
		return append(found, operation{placed: placed{Route: whole, place: fmt.Sprintf("line %d", path.key.Line), written: path.key.Value, fault: err}})
	}
	if !strings.HasPrefix(path.key.Value, "/") || len(path.key.Value) > maxPath {
		return refused(fmt.Errorf("the path must start with a slash, and have at most %d bytes", maxPath))
	}
	var items []*yaml.Node
	for item := path.value; len(items) < maxReferences; {
		if item.Kind != yaml.MappingNode && item.Tag != "!!null" {
			return refused(errors.New("a path must hold its operations, by method"))
		}
		base, items = t.serverPath(item, base), append(items, item)
		for _, e := range t.operations(item) {
			if len(found) > MaxRoutes {
				return found
			}
			op := s.readOperation(t, append([]*yaml.Node{e.value}, items...), path.key.Value)
			op.place, op.Method, op.Path = fmt.Sprintf("line %d", e.key.Line), strings.ToUpper(e.key.Value), t.serverPath(e.value, base)+op.Path
			if e.key.Value == awsAnyMethod {
				op.Method = anyMethod
			}
			found = append(found, op)
		}
		reference := textOf(t.field(item, "$ref"))
		if reference == "" {
			return found
		}
		var err error
		if item, err = t.follow(reference); err != nil {
			return refused(err)
		}
	}
	return refused(errCircle)
}

func (t *tree) operations(item *yaml.Node) []entry {
	usual := slices.DeleteFunc(t.entries(item), func(e entry) bool { return !slices.Contains(operationKeys, strings.ToLower(e.key.Value)) })
	return append(usual, t.entries(t.field(item, "additionalOperations"))...)
}

// readOperation takes an operation and then the path items that it is in.
func (s *source) readOperation(t *tree, levels []*yaml.Node, path string) (op operation) {
	op.Summary = cmp.Or(textOf(t.field(levels[0], "summary")), textOf(t.field(levels[len(levels)-1], "summary")))
	op.own = s.security.read(t, t.field(levels[0], "security"))
	if textOf(t.field(levels[0], "$ref")) != "" {
		op.fault = errors.New("an operation cannot be a reference; bundle the document into one file first")
	}
	for _, level := range levels {
		named, public := t.field(level, scopeExtension), strings.ToLower(textOf(t.field(level, publicExtension)))
		if !t.field(level, publicExtension).IsZero() && public != "true" && public != "false" {
			op.fault = fmt.Errorf("%s must be true or false", publicExtension)
		}
		op.marks = append(op.marks, mark{scope: textOf(named), named: !named.IsZero(), public: public == "true", private: public == "false"})
		for _, item := range t.items(t.field(level, "parameters")) {
			// One in another file cannot be known to hold slashes.
			if p, err := t.dereference(item); err == nil && textOf(t.field(p, "x-multi-segment")) == "true" && textOf(t.field(p, "in")) == "path" {
				name := textOf(t.field(p, "name"))
				path = strings.Replace(path, "{"+name+"}", "{+"+name+"}", 1)
			}
		}
	}
	op.Path = path
	return op
}

// serverPath is the path of the first server that an object lists, or else the inherited one. A variable has its default.
func (t *tree) serverPath(of *yaml.Node, inherited string) string {
	servers := t.items(t.field(of, "servers"))
	if len(servers) == 0 {
		return inherited
	}
	address := fmt.Sprintf("%.*s", 2*maxPath, textOf(t.field(servers[0], "url")))
	room := 4 * maxPath
	address = parameter.ReplaceAllStringFunc(address, func(variable string) string {
		value := t.field(t.field(t.field(servers[0], "variables"), strings.Trim(variable, "{}")), "default")
		// Once the room is gone, the path is too long for a route anyway.
		if value.IsZero() || room < 0 {
			return variable
		}
		text := fmt.Sprintf("%.*s", maxPath, textOf(value))
		room -= len(text)
		return text
	})
	if !script.MatchString(address) {
		address = serverOrigin.ReplaceAllString(address, "")
	}
	return cleanBase(address)
}

// cleanBase drops the empty segments that empty variables leave, and the dot of a relative address.
func cleanBase(path string) string {
	segments := slices.DeleteFunc(strings.Split(path, "/"), func(segment string) bool { return segment == "" || segment == "." })
	return strings.TrimSuffix("/"+strings.Join(segments, "/"), "/")
}

// dereference returns what an object stands for, if it is a reference.
func (t *tree) dereference(n *yaml.Node) (_ *yaml.Node, err error) {
	for range maxReferences {
		reference := textOf(t.field(n, "$ref"))
		if reference == "" {
			return n, nil
		}
		if n, err = t.follow(reference); err != nil {
			return nil, err
		}
	}
	return nil, errCircle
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
	first, _, _ := strings.Cut(strings.TrimPrefix(s.Prefix, "/"), "/")
	if first == "" || slices.ContainsFunc(s.routes, func(r placed) bool { _, under := scopetree.Below("/"+first, r.Path); return under }) {
		return
	}
	for i := range s.routes {
		s.routes[i].Path = s.Prefix + s.routes[i].Path
	}
}
