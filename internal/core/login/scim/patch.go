package scim

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/elimity-com/scim/schema"
	"github.com/scim2/filter-parser/v2"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

// maxOperations counts each attribute of an operation that has no path.
const maxOperations = 1000

const (
	add     = "add"
	replace = "replace"
	remove  = "remove"
)

// Patch is the operations of a PATCH (RFC 7644 §3.5.2), which have been checked.
type Patch struct {
	kind    Kind
	Members Members
	steps   []step
	seen    int
}

// step is one operation on one attribute.
type step struct {
	op        string
	attribute schema.CoreAttribute
	// within is the key of the extension that holds the attribute, and sub the name of a sub-attribute. Either may be empty.
	within, sub string
	filter      Filter
	value       any
}

// ParsePatch takes the body of a PATCH. It skips attributes that are in no schema, so that one cannot hold up a deactivation beside it.
func (k Kind) ParsePatch(body map[string]any) (Patch, error) {
	p := Patch{kind: k, Members: Members{Wanted: map[string]bool{}}}
	operations, _ := Field(body, "Operations").([]any)
	if len(operations) == 0 {
		return Patch{}, fault.New(InvalidSyntax, "Operations must be a list of at least one operation")
	}
	for _, operation := range operations {
		fields, _ := operation.(map[string]any)
		op, _ := Field(fields, "op").(string)
		path, _ := Field(fields, "path").(string)
		if op = strings.ToLower(op); op != add && op != replace && op != remove {
			return Patch{}, fault.New(InvalidSyntax, "op must be add, replace or remove")
		}
		if err := p.parse(op, strings.TrimSpace(path), Field(fields, "value"), true); err != nil {
			return Patch{}, err
		}
	}
	return p, nil
}

// parse adds the steps of an operation. named is false of a path that was a key of another operation's value.
func (p *Patch) parse(op, path string, value any, named bool) error {
	if p.seen++; p.seen > maxOperations || len(path) > maxFilter {
		return fault.New(TooMany, "a PATCH can have at most %d operations, and a path at most %d bytes", maxOperations, maxFilter)
	}
	if extension, whole := p.kind.extension(path); whole || path == "" {
		return p.parseEach(op, extension, value)
	}
	if p.kind.foreign(path) {
		return nil
	}
	parsed, err := filter.ParsePath([]byte(upperHex(path)))
	if err != nil {
		return fault.New(InvalidPath, "the path %.200q could not be read", path)
	}
	s, known := step{op: op, value: value, filter: Filter{kind: p.kind}}, false
	s.attribute, s.within, known = p.kind.attribute(parsed.AttributePath.URI(), parsed.AttributePath.AttributeName)
	if s.sub = cmp.Or(parsed.SubAttributeName(), parsed.AttributePath.SubAttributeName()); s.sub != "" && known {
		var sub schema.CoreAttribute
		sub, known = s.attribute.SubAttributes().ContainsAttribute(s.sub)
		s.sub = sub.Name()
	}
	switch {
	// Okta sends a group's id along with its new name.
	case !known || isReadOnly(s.attribute) && !named || op == add && value == nil:
		return nil
	case isReadOnly(s.attribute):
		return fault.New(Mutability, "%s is read-only", s.attribute.Name())
	case parsed.ValueExpression != nil && !s.attribute.MultiValued():
		return fault.New(InvalidPath, "%s has one value, and so takes no filter", s.attribute.Name())
	case parsed.ValueExpression != nil:
		if s.filter.expression, err = s.filter.check(parsed.ValueExpression, &s.attribute); err != nil {
			return err
		}
	}
	if s.attribute.Name() == members {
		return p.Members.follow(s)
	}
	if value == nil {
		s.op = remove
	}
	p.steps = append(p.steps, s)
	return nil
}

// parseEach is parse for the whole resource, or for the whole of an extension.
func (p *Patch) parseEach(op string, extension schema.Schema, value any) error {
	object, isObject := value.(map[string]any)
	switch {
	case extension.ID != "" && (op == remove || value == nil && op == replace):
		for _, a := range extension.Attributes {
			p.steps = append(p.steps, step{op: remove, attribute: a, within: extension.ID})
		}
		return nil
	case op == remove:
		return fault.New(NoTarget, "remove needs a path")
	case !isObject:
		return fault.New(InvalidValue, "the value of an operation that names no attribute must be an object")
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if err := p.parse(op, strings.TrimPrefix(extension.ID+":"+key, ":"), object[key], false); err != nil {
			return err
		}
	}
	return nil
}

func (m *Members) follow(s step) error {
	switch {
	case s.sub != "" || !s.filter.Empty() && s.op != remove:
		return fault.New(Mutability, "a member can be added or removed, and not changed")
	case !s.filter.Empty():
		for _, memberID := range s.filter.MemberIDs {
			if s.filter.matchesValue(s.attribute, map[string]any{"value": memberID}) {
				m.Wanted[memberID] = false
			}
		}
		return nil
	// Entra's remove has a value, and means only those.
	case s.op == replace || s.op == remove && s.value == nil:
		m.Replace, m.Wanted = true, map[string]bool{}
	}
	return m.set(s.value, s.op != remove)
}

// Apply returns the document as the patch leaves it.
func (p Patch) Apply(stored Document) (Document, error) {
	// Reading makes a deep copy.
	doc, err := p.kind.read(stored)
	for i := 0; i < len(p.steps) && err == nil; i++ {
		s, holder := p.steps[i], map[string]any(doc)
		if s.within != "" {
			holder = objectAt(doc, s.within)
		}
		if s.attribute.MultiValued() {
			err = s.applyToList(holder)
		} else {
			err = s.applyToSingle(holder)
		}
	}
	if err == nil {
		doc, err = p.kind.read(doc)
	}
	if err == nil && strings.TrimSpace(doc.Text(p.kind.NameAttribute())) == "" {
		err = fault.New(Mutability, "%s is required, and cannot be removed", p.kind.NameAttribute())
	}
	return doc, err
}

func objectAt(holder map[string]any, name string) map[string]any {
	object, there := holder[name].(map[string]any)
	if !there {
		object = map[string]any{}
		holder[name] = object
	}
	return object
}

func (s step) applyToSingle(holder map[string]any) (err error) {
	switch name := s.attribute.Name(); {
	case s.op == remove && s.sub == "":
		delete(holder, name)
	case isComplex(s.attribute):
		err = s.applyToObject(objectAt(holder, name))
	default:
		holder[name], err = readSingle(s.attribute, s.value)
	}
	return err
}

// applyToObject changes the sub-attributes that the step names, and leaves the others.
func (s step) applyToObject(object map[string]any) error {
	if s.op == remove {
		delete(object, s.sub)
		return nil
	}
	if s.sub != "" {
		s.value = map[string]any{s.sub: s.value}
	}
	value, err := readSingle(s.attribute, s.value)
	changes, _ := value.(map[string]any)
	maps.Copy(object, changes)
	return err
}

func (s step) applyToList(holder map[string]any) (err error) {
	values := list(holder[s.attribute.Name()])
	if s.filter.Empty() && s.sub == "" {
		values, err = s.changeList(values)
	} else {
		values, err = s.changeMatches(values)
	}
	if err == nil {
		holder[s.attribute.Name()], err = readValue(s.attribute, values)
	}
	return err
}

func (s step) changeList(values []any) ([]any, error) {
	sent, err := readValue(s.attribute, s.value)
	switch {
	case err != nil || s.op == replace || s.value == nil:
		return list(sent), err
	case s.op == remove:
		return slices.DeleteFunc(values, func(value any) bool {
			return slices.ContainsFunc(list(sent), func(gone any) bool { return value.(map[string]any)["value"] == gone.(map[string]any)["value"] })
		}), nil
	}
	for _, value := range list(sent) {
		if !slices.ContainsFunc(values, func(had any) bool { return reflect.DeepEqual(had, value) }) {
			values = append(values, value)
			keepOnePrimary(values, len(values)-1)
		}
	}
	return values, nil
}

func (s step) changeMatches(values []any) ([]any, error) {
	matches := func(value any) bool { return s.filter.matchesValue(s.attribute, value.(map[string]any)) }
	if s.op == remove && s.sub == "" {
		return slices.DeleteFunc(values, matches), nil
	}
	if s.op != remove && !slices.ContainsFunc(values, matches) {
		// Entra sets emails[type eq "work"].value on a user who has no such email.
		if values = append(values, s.filter.Equals()); !matches(values[len(values)-1]) {
			return nil, fault.New(NoTarget, "no value of %s matches the filter", s.attribute.Name())
		}
	}
	for i, value := range values {
		if !matches(value) {
			continue
		}
		if err := s.applyToObject(value.(map[string]any)); err != nil {
			return nil, err
		}
		keepOnePrimary(values, i)
	}
	return values, nil
}

// keepOnePrimary gives way to a value that has just been changed.
func keepOnePrimary(values []any, changed int) {
	for i, value := range values {
		if other := value.(map[string]any); i != changed && other["primary"] == true && values[changed].(map[string]any)["primary"] == true {
			other["primary"] = false
		}
	}
}
