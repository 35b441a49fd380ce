package route

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// security is what a document says of its ways to authenticate.
type security struct {
	// oauth tells, of each scheme that it defines, whether its credential is an access token.
	oauth map[string]bool
	// scopes has the description of each that a scheme lists.
	scopes map[string]string
	// everywhere is the requirements of an operation that has none of its own.
	everywhere requirements
}

// requirements is a list of Security Requirement Objects (OpenAPI 3.1 §4.8.30).
type requirements struct {
	given, empty bool
	// optional means that a caller needs no credentials: the list is empty, or one of its items is.
	optional bool
	// anyOf is the scopes of each requirement that takes an access token. Any other scheme beside it is the API's to check.
	anyOf [][]string
	// named is the first two scopes, beyond OpenID's, that any scheme lists.
	named []string
	fault error
}

func (t *tree) readSecurity() *security {
	sec := &security{oauth: map[string]bool{}, scopes: map[string]string{}}
	schemes := slices.Concat(t.entries(t.field(t.root, "securityDefinitions")), t.entries(t.field(t.field(t.root, "components"), "securitySchemes")))
	for _, e := range schemes {
		scheme, err := t.dereference(e.value)
		if err != nil {
			// It is in another file, and is then judged as one that is not defined.
			continue
		}
		kind := strings.ToLower(textOf(t.field(scheme, "type")))
		if sec.oauth[e.key.Value] = kind == "oauth2" || kind == "openidconnect"; !sec.oauth[e.key.Value] {
			continue
		}
		// Swagger 2 has one flow, in the scheme itself.
		for _, flow := range append(t.entries(t.field(scheme, "flows")), entry{value: scheme}) {
			for _, listed := range t.entries(t.field(flow.value, "scopes")) {
				if name := textOf(listed.key); sec.scopes[name] == "" && name != "" {
					sec.scopes[name] = textOf(listed.value)
				}
			}
		}
	}
	sec.everywhere = sec.read(t, t.field(t.root, "security"))
	return sec
}

func (sec *security) read(t *tree, list *yaml.Node) (r requirements) {
	if r.given = !list.IsZero() && list.Tag != "!!null"; r.given && list.Kind != yaml.SequenceNode {
		r.fault = errSecurity
	}
	r.empty = list.Kind == yaml.SequenceNode && len(list.Content) == 0
	r.optional = r.empty
	size := 0
	for _, requirement := range t.items(list) {
		if resolve(requirement).Kind != yaml.MappingNode {
			r.fault = errSecurity
			continue
		}
		schemes, all, takesToken := t.entries(requirement), []string{}, false
		r.optional = r.optional || len(schemes) == 0
		for _, scheme := range schemes {
			oauth, defined := sec.oauth[scheme.key.Value]
			if scheme.value.Kind != yaml.SequenceNode && scheme.value.Tag != "!!null" {
				r.fault = errSecurity
			}
			items := t.items(scheme.value)
			oauth = oauth || !defined && len(items) > 0
			takesToken = takesToken || oauth
			for _, item := range items {
				name := textOf(item)
				if len(r.named) < 2 && !slices.Contains(r.named, name) && !(scope.Entry{Name: name}).Builtin() {
					r.named = append(r.named, name)
				}
				if oauth && size <= maxRule && !slices.Contains(all, name) {
					all, size = append(all, name), size+len(scopeMarker+name)
				}
			}
		}
		if takesToken && size <= maxRule && !slices.ContainsFunc(r.anyOf, func(known []string) bool { return slices.Equal(known, all) }) {
			r.anyOf = append(r.anyOf, all)
		}
	}
	if size > maxRule {
		r.fault = errLongRule
	}
	return r
}

var errSecurity = errors.New("its security must be a list of requirements, such as [{oauth: [notes:read]}]")

// exceeded compares what each declared scope opens with what the document gives it.
func (sec *security) exceeded(routes []placed) (warnings []string) {
	given, gained := map[string]int{}, map[string]int{}
	for _, r := range routes {
		offered := slices.Concat(r.offered...)
		for _, name := range slices.Compact(slices.Sorted(slices.Values(offered))) {
			given[name]++
		}
		for _, level := range scopetree.Levels(r.Scope) {
			_, declared := sec.scopes[level]
			if declared && r.fault == nil && !r.Public && !slices.Contains(offered, level) {
				gained[level]++
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(gained)) {
		warnings = append(warnings, fmt.Sprintf("%s: the document gives it %d, and it gains %d more", name, given[name], gained[name]))
	}
	return warnings
}
