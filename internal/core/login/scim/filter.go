package scim

import (
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"strings"

	matching "github.com/elimity-com/scim/filter"
	"github.com/elimity-com/scim/schema"
	"github.com/scim2/filter-parser/v2"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// maxFilter is the longest filter or path, in bytes. It also bounds how deep the parser goes.
const maxFilter = 1024

// Filter is one that has been checked against its kind's schemas. The zero value lets everything pass.
type Filter struct {
	kind       Kind
	expression filter.Expression
	// MemberIDs is those that it asks about. Of a group's members, Matches needs to see only these.
	MemberIDs []string
}

// afterBracket is Entra's emails[type eq "work"].value eq "x", which is no filter by the RFC's grammar.
var afterBracket = regexp.MustCompile(`\[([^\[\]]*)\]\.(\w+ \w\w "(?:[^"\\]|\\.)*")`)

var escape = regexp.MustCompile(`\\(u[0-9a-fA-F]{4}|\\)`)

// upperHex respells each escape such as \u00e5, since the parser takes only capital digits.
func upperHex(text string) string {
	return escape.ReplaceAllStringFunc(text, func(found string) string { return found[:2] + strings.ToUpper(found[2:]) })
}

// ParseFilter reads a filter, which may be empty.
func (k Kind) ParseFilter(text string) (Filter, error) {
	f := Filter{kind: k}
	if text = strings.TrimSpace(text); text == "" {
		return f, nil
	}
	if len(text) > maxFilter {
		return f, fault.New(InvalidFilter, "a filter must be at most %d bytes", maxFilter)
	}
	text = upperHex(text)
	parsed, err := filter.ParseFilter([]byte(text))
	if err != nil {
		parsed, err = filter.ParseFilter([]byte(afterBracket.ReplaceAllString(text, "[$1 and $2]")))
	}
	if err != nil {
		return f, fault.New(InvalidFilter, "the filter %.200q could not be read", text)
	}
	f.expression, err = f.check(parsed, nil)
	return f, err
}

// check puts an expression in the form that the library matches rightly. Within brackets, parent is the attribute before them.
func (f *Filter) check(e filter.Expression, parent *schema.CoreAttribute) (_ filter.Expression, err error) {
	switch e := e.(type) {
	case *filter.LogicalExpression:
		if e.Left, err = f.check(e.Left, parent); err == nil {
			e.Right, err = f.check(e.Right, parent)
		}
	case *filter.NotExpression:
		e.Expression, err = f.check(e.Expression, parent)
	case *filter.ValuePath:
		a, _, known := f.kind.attribute(e.AttributePath.URI(), e.AttributePath.AttributeName)
		if !known || !a.MultiValued() || parent != nil {
			return nil, fault.New(InvalidFilter, "%.100s is not an attribute with several values", e.AttributePath)
		}
		e.AttributePath = filter.AttributePath{AttributeName: a.Name()}
		e.ValueFilter, err = f.check(e.ValueFilter, &a)
	case *filter.AttributeExpression:
		return f.checkComparison(e, parent)
	}
	return e, err
}

func (f *Filter) checkComparison(e *filter.AttributeExpression, parent *schema.CoreAttribute) (filter.Expression, error) {
	path := e.AttributePath
	a, _, known := f.kind.attribute(path.URI(), path.AttributeName)
	if parent != nil {
		a, known = parent.SubAttributes().ContainsAttribute(path.AttributeName)
	}
	if e.AttributePath = (filter.AttributePath{AttributeName: a.Name()}); known && a.MultiValued() {
		if path.SubAttribute == nil && e.Operator == filter.PR && a.Name() != members {
			return e, nil
		}
		e.AttributePath.AttributeName = cmp.Or(path.SubAttributeName(), "value")
		return f.check(&filter.ValuePath{AttributePath: filter.AttributePath{AttributeName: a.Name()}, ValueFilter: e}, nil)
	}
	if known && isComplex(a) && path.SubAttribute == nil && e.Operator != filter.PR {
		// Entra asks for manager eq "ID".
		path.SubAttribute = new("value")
	}
	if known && path.SubAttribute != nil {
		a, known = a.SubAttributes().ContainsAttribute(*path.SubAttribute)
		e.AttributePath.SubAttribute = new(a.Name())
	}
	if !known {
		return nil, fault.New(InvalidFilter, "%.100s is not an attribute of a %s", path, f.kind)
	}
	// The parser leaves a string's escapes in.
	if text, is := e.CompareValue.(string); is && json.Unmarshal([]byte(`"`+text+`"`), &text) == nil && db.ValidText(text) {
		e.CompareValue = text
	}
	value, err := readSingle(a, e.CompareValue)
	_, isText := value.(string)
	fits := isText || e.Operator == filter.EQ || e.Operator == filter.NE
	if e.CompareValue = value; e.Operator != filter.PR && (err != nil || value == nil || isComplex(a) || !fits) {
		return nil, fault.New(InvalidFilter, "%.100s cannot be compared in that way", path)
	}
	if parent != nil && parent.Name() == members {
		if a.Name() != "value" || e.Operator != filter.EQ {
			return nil, fault.New(InvalidFilter, "members can be filtered only by value eq")
		}
		f.MemberIDs = append(f.MemberIDs, strings.ToLower(value.(string)))
	}
	return e, nil
}

// Equals returns the values that a resource must have in order to pass, by paths such as "userName" and "emails.value". An index can find those.
func (f Filter) Equals() map[string]any {
	found := map[string]any{}
	collectEquals(f.expression, "", found)
	return found
}

func collectEquals(e filter.Expression, prefix string, into map[string]any) {
	switch e := e.(type) {
	case *filter.LogicalExpression:
		if e.Operator == filter.AND {
			collectEquals(e.Left, prefix, into)
			collectEquals(e.Right, prefix, into)
		}
	case *filter.ValuePath:
		collectEquals(e.ValueFilter, e.AttributePath.String()+".", into)
	case *filter.AttributeExpression:
		if e.Operator == filter.EQ {
			into[prefix+e.AttributePath.String()] = e.CompareValue
		}
	}
}

// Empty reports whether there is no filter.
func (f Filter) Empty() bool {
	return f.expression == nil
}

// Matches reports whether a resource passes.
func (f Filter) Matches(doc Document) bool {
	d, flat := definitions()[f.kind], maps.Clone(doc)
	for _, extension := range d.schemas[1:] {
		values, _ := doc[extension.ID].(map[string]any)
		maps.Copy(flat, values)
	}
	return f.Empty() || matching.NewFilterValidator(f.expression, d.core, d.schemas[1:]...).PassesFilter(flat) == nil
}

// matchesValue is Matches for one value of the attribute that the filter was checked within.
func (f Filter) matchesValue(a schema.CoreAttribute, value map[string]any) bool {
	return f.Empty() || matching.NewFilterValidator(f.expression, schema.Schema{Attributes: a.SubAttributes()}).PassesFilter(value) == nil
}
