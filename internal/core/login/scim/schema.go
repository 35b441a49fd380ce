// Package scim is the documents of SCIM 2.0 (RFC 7643, RFC 7644): it reads, patches, filters and trims them, and stores nothing.
// The schemas, the grammar of filters and paths, and the matching are those of github.com/elimity-com/scim.
package scim

import (
	"slices"
	"strings"
	"sync"

	"github.com/elimity-com/scim/optional"
	"github.com/elimity-com/scim/schema"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

// The refusals that RFC 7644 §3.12 names. A [fault.Conflict] is its "uniqueness".
const (
	InvalidFilter fault.Code = "invalidFilter"
	InvalidPath   fault.Code = "invalidPath"
	InvalidSyntax fault.Code = "invalidSyntax"
	InvalidValue  fault.Code = "invalidValue"
	Mutability    fault.Code = "mutability"
	NoTarget      fault.Code = "noTarget"
	TooMany       fault.Code = "tooMany"
)

// Kind is a type of resource.
type Kind string

// The kinds.
const (
	User  Kind = "User"
	Group Kind = "Group"
)

// Endpoint is the kind's path.
func (k Kind) Endpoint() string {
	return "/" + string(k) + "s"
}

// NameAttribute is the one that a resource must have, and that is unique.
func (k Kind) NameAttribute() string {
	if k == Group {
		return "displayName"
	}
	return "userName"
}

// definition is what a kind's documents can hold.
type definition struct {
	// schemas is the kind's own, and then its extension if it has one.
	schemas []schema.Schema
	// core is the first of those, with the attributes that every resource has.
	core schema.Schema
}

var definitions = sync.OnceValue(func() map[Kind]definition {
	user, group := schema.CoreUserSchema(), schema.CoreGroupSchema()
	// A password that a provider sends is never kept, and a group lists its own members.
	user.Attributes = slices.DeleteFunc(user.Attributes, func(a schema.CoreAttribute) bool { return a.Name() == "password" || a.Name() == "groups" })
	immutable := schema.AttributeMutabilityImmutable()
	group.Attributes[1] = schema.ComplexCoreAttribute(schema.ComplexParams{
		Name: members, MultiValued: true, Description: optional.NewString("The users in the group. A group cannot hold another."),
		SubAttributes: []schema.SimpleParams{
			schema.SimpleStringParams(schema.StringParams{Name: "value", Mutability: immutable}),
			schema.SimpleReferenceParams(schema.ReferenceParams{Name: "$ref", Mutability: immutable, ReferenceTypes: []schema.AttributeReferenceType{"User"}}),
			schema.SimpleStringParams(schema.StringParams{Name: "type", Mutability: immutable, CanonicalValues: []string{"User"}}),
		},
	})
	define := func(schemas ...schema.Schema) definition {
		return definition{schemas, schema.Schema{ID: schemas[0].ID, Attributes: slices.Concat(schemas[0].Attributes, schema.CommonAttributes())}}
	}
	return map[Kind]definition{User: define(user, schema.ExtensionEnterpriseUser()), Group: define(group)}
})

// Schemas describes the kind: first its own schema, and then any extension.
func (k Kind) Schemas() (all []Document) {
	for _, s := range definitions()[k].schemas {
		all = append(all, s.ToMap())
	}
	return all
}

// SchemasOf lists the ids of those that a document uses.
func (k Kind) SchemasOf(doc Document) (ids []string) {
	for i, s := range definitions()[k].schemas {
		if i == 0 || doc[s.ID] != nil {
			ids = append(ids, s.ID)
		}
	}
	return ids
}

// extension returns the one with an id, in any letter case.
func (k Kind) extension(id string) (schema.Schema, bool) {
	last := definitions()[k].schemas[1:]
	if len(last) == 0 || !strings.EqualFold(last[0].ID, id) {
		return schema.Schema{}, false
	}
	return last[0], true
}

// foreign reports whether a path is in a schema that the kind lacks. The parser cannot read all of their names.
func (k Kind) foreign(path string) bool {
	path = strings.ToLower(path)
	own := func(s schema.Schema) bool { return strings.HasPrefix(path, strings.ToLower(s.ID)) }
	return strings.HasPrefix(path, "urn:") && !slices.ContainsFunc(definitions()[k].schemas, own)
}

// attribute finds one by its name, and by its schema if that is given. It also returns the key of the extension that holds it, or "".
func (k Kind) attribute(schemaID, name string) (_ schema.CoreAttribute, within string, found bool) {
	d := definitions()[k]
	for i, s := range append([]schema.Schema{d.core}, d.schemas[1:]...) {
		if i > 0 {
			within = s.ID
		}
		if a, found := s.Attributes.ContainsAttribute(name); found && (schemaID == "" || strings.EqualFold(schemaID, s.ID)) {
			return a, within, true
		}
	}
	return schema.CoreAttribute{}, "", false
}

func isComplex(a schema.CoreAttribute) bool {
	return a.AttributeType() == "complex"
}

func isReadOnly(a schema.CoreAttribute) bool {
	return strings.Contains(a.Mutability(), "readOnly")
}
