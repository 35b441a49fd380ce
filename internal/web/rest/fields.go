package rest

import (
	"encoding/json"
	"errors"
	"regexp"

	"github.com/danielgtaylor/huma/v2"
)

// These are the fields of a change that tell null, which clears a value, from being left out, which keeps it.

const null = "null"

// Text is a string. Value is nil if the field was left out.
type Text struct {
	Value *string
}

// Schema implements huma.SchemaProvider.
func (Text) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Nullable: true}
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Text) UnmarshalJSON(data []byte) error {
	t.Value = new("")
	return json.Unmarshal(data, t.Value)
}

// ExternalID is a product's own id: a string, or an integer of any size, which is taken as its digits.
type ExternalID Text

var integer = regexp.MustCompile(`^-?[0-9]+$`)

// Schema implements huma.SchemaProvider.
func (ExternalID) Schema(huma.Registry) *huma.Schema {
	// The pattern and the length are left to core, which says what is wrong in plainer words.
	return &huma.Schema{
		Description: "A string of 1 to 255 visible ASCII characters, or an integer.", Examples: []any{"42"},
		Extensions: map[string]any{"type": []string{huma.TypeString, huma.TypeInteger, null}},
	}
}

// UnmarshalJSON implements json.Unmarshaler.
func (e *ExternalID) UnmarshalJSON(data []byte) error {
	if integer.Match(data) {
		e.Value = new(string(data))
		return nil
	}
	if (*Text)(e).UnmarshalJSON(data) != nil || string(data) == `""` {
		return errors.New("an id must be an integer, or a string that is not empty")
	}
	return nil
}

// String is empty for null, and where the field was left out.
func (e ExternalID) String() string {
	if e.Value == nil {
		return ""
	}
	return *e.Value
}

// Object is any JSON object, as it was written. JSON is nil if the field was left out.
type Object struct {
	JSON *string
}

// Schema implements huma.SchemaProvider.
func (Object) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeObject, AdditionalProperties: true}
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Object) UnmarshalJSON(data []byte) error {
	if o.JSON = new(string(data)); *o.JSON == null {
		*o.JSON = "{}"
	}
	return nil
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	if o.JSON == nil {
		return []byte("{}"), nil
	}
	return []byte(*o.JSON), nil
}
