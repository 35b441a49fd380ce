package view

import (
	"net/url"

	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// Form is what was typed, and what is wrong with it.
type Form struct {
	url.Values
	problem wire.Problem
}

// Field is one control, for the templates in parts.html.
type Field struct {
	Name         string
	Label        string
	Value        string
	Error        string
	Kind         string
	Hint         string
	Autocomplete string
	Optional     bool
	Focus        bool
}

// Field describes the control for one value.
func (f Form) Field(name, label string) Field {
	return Field{Name: name, Label: label, Kind: "text", Value: f.Get(name), Error: sentence(f.problem.Fields[name])}
}

// Complaint is what to say above the form, or "".
func (f Form) Complaint() string {
	if len(f.problem.Fields) > 0 {
		return "Correct what is marked below, and try again."
	}
	return sentence(f.problem.Message)
}

// Retry shows a form again, with what was typed and the refusal beside it.
// An error that is no refusal comes back unchanged.
func (v *Visit) Retry(err error, show Handler) error {
	if _, refused := fault.As(err); !refused {
		return err
	}
	v.Form.problem = wire.Explain(v.Context(), err)
	v.Form.problem.SetHeaders(v.Writer.Header())
	return show(v)
}
