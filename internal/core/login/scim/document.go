package scim

import (
	"cmp"
	"database/sql/driver"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/elimity-com/scim/schema"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	// maxDocument is in bytes, without a group's members.
	maxDocument = 16 << 10
	// maxValues bounds each attribute that has several, but for those members.
	maxValues = 100
	// maxKey is the longest name, external id or email, in characters. They are indexed.
	maxKey = 255

	members = "members"
)

// Document is a resource as JSON has it. One from [Kind.Read] has each name as its schema spells it, and each value in the schema's type.
type Document map[string]any

// Value stores the document as JSON.
func (d Document) Value() (driver.Value, error) {
	return db.JSONValue(d)
}

// Scan reverses Value.
func (d *Document) Scan(src any) error {
	return db.ScanJSON(src, d)
}

// Text returns a string at a path of names, or "".
func (d Document) Text(path ...string) string {
	var value any = map[string]any(d)
	for _, name := range path {
		object, _ := value.(map[string]any)
		value = object[name]
	}
	text, _ := value.(string)
	return text
}

// Emails lists a user's: the primary one first, then any for work.
func (d Document) Emails() (all []string) {
	rank := func(value any) int {
		switch email := Document(value.(map[string]any)); {
		case email["primary"] == true:
			return 0
		case strings.EqualFold(email.Text("type"), "work"):
			return 1
		}
		return 2
	}
	values, _ := d["emails"].([]any)
	for _, value := range slices.SortedStableFunc(slices.Values(values), func(a, b any) int { return rank(a) - rank(b) }) {
		if email := Document(value.(map[string]any)).Text("value"); email != "" {
			all = append(all, email)
		}
	}
	return all
}

// Members is a change to a group's, by their ids. A group may be too large to pass around whole.
type Members struct {
	// Replace removes all who are not added.
	Replace bool
	// Wanted is true of each who is added, and false of each who is removed.
	Wanted map[string]bool
}

func (m *Members) set(value any, wanted bool) error {
	for _, member := range list(value) {
		object, _ := member.(map[string]any)
		memberID, _ := Field(object, "value").(string)
		if memberID == "" {
			return fault.New(InvalidValue, "each of members must be an object whose value is the id of a user")
		}
		m.Wanted[strings.ToLower(memberID)] = wanted
	}
	return nil
}

// Field returns a member of an object, whatever the letter case of its name (RFC 7643 §2.1).
func Field(object map[string]any, name string) any {
	if value, exact := object[name]; exact {
		return value
	}
	for other, value := range object {
		if strings.EqualFold(other, name) {
			return value
		}
	}
	return nil
}

func list(value any) []any {
	if values, is := value.([]any); is || value == nil {
		return values
	}
	return []any{value}
}

// Read takes the body of a POST or a PUT. It leaves out nulls, and what is read-only or in no schema: providers send all of those.
func (k Kind) Read(body map[string]any) (Document, Members, error) {
	change := Members{Replace: true, Wanted: map[string]bool{}}
	doc, err := k.read(body)
	if err == nil && k == Group {
		err = change.set(Field(body, members), true)
	}
	if err == nil && strings.TrimSpace(doc.Text(k.NameAttribute())) == "" {
		err = fault.New(InvalidValue, "%s is required", k.NameAttribute())
	}
	return doc, change, err
}

func (k Kind) read(body map[string]any) (Document, error) {
	d := definitions()[k]
	doc, err := readObject(d.core.Attributes, body)
	for _, extension := range d.schemas[1:] {
		if values, sent := Field(body, extension.ID).(map[string]any); sent && err == nil {
			if values, err = readObject(extension.Attributes, values); len(values) > 0 {
				doc[extension.ID] = values
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return doc, k.checkSize(doc)
}

func (k Kind) checkSize(doc Document) error {
	for _, key := range append(doc.Emails(), doc.Text(k.NameAttribute()), doc.Text("externalId")) {
		if utf8.RuneCountInString(key) > maxKey {
			return fault.New(InvalidValue, "%s, externalId and each email must be at most %d characters", k.NameAttribute(), maxKey)
		}
	}
	if text, err := json.Marshal(doc); err != nil || len(text) > maxDocument {
		return cmp.Or[error](err, fault.New(InvalidValue, "a resource must be at most %d bytes, without its members", maxDocument))
	}
	return nil
}

func readObject(attributes schema.Attributes, sent map[string]any) (map[string]any, error) {
	object := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		a, known := attributes.ContainsAttribute(name)
		if !known || isReadOnly(a) || a.Name() == members {
			continue
		}
		value, err := readValue(a, sent[name])
		if err != nil {
			return nil, err
		}
		if value != nil {
			object[a.Name()] = value
		}
	}
	return object, nil
}

// readValue returns nil for an attribute that is left without a value.
func readValue(a schema.CoreAttribute, sent any) (any, error) {
	if !a.MultiValued() {
		return readSingle(a, sent)
	}
	if len(list(sent)) > maxValues {
		return nil, fault.New(InvalidValue, "%s must have at most %d values", a.Name(), maxValues)
	}
	var values []any
	for _, one := range list(sent) {
		if value, err := readSingle(a, one); err != nil {
			return nil, err
		} else if value != nil {
			values = append(values, value)
		}
	}
	if values == nil {
		return nil, nil
	}
	return values, nil
}

func readSingle(a schema.CoreAttribute, sent any) (any, error) {
	if one, isList := sent.([]any); isList && len(one) == 1 && isComplex(a) && !a.MultiValued() {
		// Entra's older requests put a manager in a list.
		sent = one[0]
	}
	text, isText := sent.(string)
	_, hasValue := a.SubAttributes().ContainsAttribute("value")
	if isComplex(a) && hasValue && isText {
		// Entra sends a manager as a bare id.
		sent = map[string]any{"value": text}
	}
	switch value := sent.(type) {
	case nil:
		return nil, nil
	case map[string]any:
		if isComplex(a) {
			object, err := readObject(a.SubAttributes(), value)
			if len(object) == 0 {
				return nil, err
			}
			return object, nil
		}
	case bool:
		if a.AttributeType() == "boolean" {
			return value, nil
		}
	case float64:
		if a.AttributeType() == "string" {
			return strconv.FormatFloat(value, 'f', -1, 64), nil
		}
	case string:
		if a.AttributeType() != "boolean" && !isComplex(a) {
			return value, nil
		}
		// Entra sends "False".
		if truth := strings.EqualFold(value, "true"); !isComplex(a) && (truth || strings.EqualFold(value, "false")) {
			return truth, nil
		}
	}
	return nil, fault.New(InvalidValue, "%s must have the type %s", a.Name(), a.AttributeType())
}
