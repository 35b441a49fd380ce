package scim

import (
	"maps"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

const maxSelected = 200

// Selection is the parameters attributes and excludedAttributes (RFC 7644 §3.9). The zero value is the whole resource.
type Selection struct {
	only, without paths
}

// paths is a tree of names in lower case. One that is there with nil stands for all below it.
type paths map[string]paths

// Select reads the two, each a list with commas between.
func (k Kind) Select(attributes, excluded string) (Selection, error) {
	if strings.Count(attributes+excluded, ",") >= maxSelected {
		return Selection{}, fault.New(TooMany, "attributes and excludedAttributes can name at most %d", maxSelected)
	}
	return Selection{only: k.paths(attributes), without: k.paths(excluded)}, nil
}

func (k Kind) paths(text string) paths {
	tree := paths{}
	for path := range strings.SplitSeq(strings.ToLower(text), ",") {
		var names []string
		for i, s := range definitions()[k].schemas {
			if rest, found := strings.CutPrefix(strings.TrimSpace(path), strings.ToLower(s.ID)); found {
				if path = strings.TrimPrefix(rest, ":"); i > 0 {
					names = []string{strings.ToLower(s.ID)}
				}
			}
		}
		if path = strings.TrimSpace(path); path != "" {
			names = append(names, strings.SplitN(path, ".", 2)...)
		}
		tree.add(names)
	}
	return tree
}

func (tree paths) add(names []string) {
	if len(names) == 0 {
		return
	}
	below, there := tree[names[0]]
	switch {
	case len(names) == 1:
		tree[names[0]] = nil
	case !there:
		tree[names[0]] = paths{}
		tree[names[0]].add(names[1:])
	case below != nil:
		below.add(names[1:])
	}
}

// Named reports whether any attribute was asked for by name.
func (s Selection) Named() bool {
	return len(s.only) > 0
}

// HasMembers reports whether a group's members are to be sent, and so must be read.
func (s Selection) HasMembers() bool {
	_, named := s.only[members]
	below, excluded := s.without[members]
	return (named || !s.Named()) && (!excluded || below != nil)
}

// Trim returns what is to be sent of a resource.
func (s Selection) Trim(doc Document) Document {
	trimmed := trim(map[string]any(doc), s.only, s.without).(map[string]any)
	trimmed["id"], trimmed["schemas"] = doc["id"], doc["schemas"]
	return trimmed
}

func trim(value any, only, without paths) any {
	if len(only)+len(without) == 0 {
		return value
	}
	switch value := value.(type) {
	case []any:
		values := slices.Clone(value)
		for i, one := range values {
			values[i] = trim(one, only, without)
		}
		return values
	case map[string]any:
		object := maps.Clone(value)
		for name, inner := range object {
			wanted, named := only[strings.ToLower(name)]
			unwanted, excluded := without[strings.ToLower(name)]
			if object[name] = trim(inner, wanted, unwanted); len(only) > 0 && !named || excluded && unwanted == nil {
				delete(object, name)
			}
		}
		return object
	}
	return value
}
