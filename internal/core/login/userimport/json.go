package userimport

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/textfile"
)

const (
	// maxWrapping is how deep in a file its users can be, and maxNesting how deep a field can go.
	maxWrapping = 8
	maxNesting  = 100
	// maxNested is the most of a list or an object that is kept. A realm has larger ones, and no user.
	maxNested = 256 << 10
)

var (
	jsonStart  = regexp.MustCompile(`^(\{|\[\s*[{\]])`)
	errTooDeep = errors.New("it nests too deeply")

	// envelopes are what APIs call the list in their reply.
	envelopes = []string{
		"users", "customers", "people", "data", "results", "result", "value", "resources", "items", "members", "rows", "records", "accounts", "objects",
	}
	// wrappers are the objects in which systems keep a user's own fields.
	wrappers = []string{"profile", "fields", "traits", "name", "Attributes"}
)

// isEnvelope reports whether a key may hold a file's users. It does not in an object that has an address, and so is a user itself.
func isEnvelope(key string) bool {
	return slices.Contains(envelopes, strings.ToLower(key))
}

func holdsAddress(c cell) bool {
	m, _ := guess(c.name)
	return m != nil && (m.name == "email" || m.name == "email_list")
}

// isNDJSON reports whether one of a file's first two lines is a whole user. In a list, they would follow a bracket.
func isNDJSON(head []byte) bool {
	lines := bytes.SplitN(head, []byte("\n"), 3)
	return head[0] != '[' && slices.ContainsFunc(lines[:min(len(lines), 2)], func(line []byte) bool {
		fields, err := fieldsOf(line)
		isUser := slices.ContainsFunc(fields, holdsAddress)
		return err == nil && !slices.ContainsFunc(fields, func(c cell) bool {
			return c.name == "users" || !isUser && (c.name == "realm" || c.typed && isEnvelope(c.name))
		})
	})
}

func readLines(text io.Reader, visit func(record) error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, textfile.MaxLine)
	number := 1
	for ; lines.Scan(); number++ {
		if line := bytes.TrimSpace(lines.Bytes()); len(line) > 0 {
			fields, err := fieldsOf(line)
			if err != nil {
				err = visit(record{line: number, broken: "the line is not a valid JSON object"})
			} else {
				err = visitObject(number, fields, visit)
			}
			if err != nil {
				return err
			}
		}
	}
	if lines.Err() != nil {
		return badFile("line %d is longer than 1 MiB", number)
	}
	return nil
}

// visitObject passes over what is no user: a service account of Keycloak's, or another of Django's models.
func visitObject(line int, fields []cell, visit func(record) error) error {
	rec := record{line: line}
	for _, field := range fields {
		if field.typed && slices.Contains(wrappers, field.name) {
			for _, inner := range unwrap(field) {
				// Ory has traits.name.first.
				if inner.typed && inner.name == field.name+".name" {
					rec.cells = append(rec.cells, unwrap(cell{name: "name", text: inner.text, typed: true})...)
				} else {
					rec.cells = append(rec.cells, inner)
				}
			}
		} else {
			rec.cells = append(rec.cells, field)
		}
	}
	if slices.ContainsFunc(fields, func(c cell) bool { return c.name == "fields" }) && rec.text("model") != "" {
		if !slices.ContainsFunc(rec.cells, func(c cell) bool { return c.name == "fields.password" }) {
			return nil
		}
		rec.cells = slices.DeleteFunc(rec.cells, func(c cell) bool { return c.name == "model" })
	}
	if rec.text("serviceAccountClientId") != "" {
		return nil
	}
	return visit(rec)
}

// unwrap lists the fields of an object, or Cognito's pairs of a name and a value.
func unwrap(wrapper cell) []cell {
	fields, err := fieldsOf([]byte(wrapper.text))
	if err != nil {
		var pairs []struct{ Name, Value string }
		if json.Unmarshal([]byte(wrapper.text), &pairs) != nil {
			return []cell{wrapper}
		}
		for _, pair := range pairs {
			fields = append(fields, cell{name: pair.Name, text: pair.Value})
		}
	}
	for i := range fields {
		fields[i].name = wrapper.name + "." + fields[i].name
	}
	return fields
}

// document walks JSON that is too large to hold: a list of users, a realm with its "users", or a list of realms.
type document struct {
	*json.Decoder
	cursor *textfile.Cursor
	visit  func(record) error
	// stopped is an error of visit's, and so not the file's fault.
	stopped error
	found   bool
	realm   string
}

func readDocument(text io.Reader, visit func(record) error) error {
	d := &document{cursor: &textfile.Cursor{Reader: text}, visit: visit}
	d.Decoder = json.NewDecoder(d.cursor)
	d.UseNumber()
	var err error
	for err == nil && d.More() {
		err = d.value(0)
	}
	if _, after := d.Token(); err == nil && !errors.Is(after, io.EOF) {
		err = cmp.Or(after, errors.New("there is more after the end"))
	}
	switch {
	case d.stopped != nil:
		return d.stopped
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return badFile("ends in the middle of its JSON; it was cut short")
	case err != nil:
		return badFile("is not JSON that can be read, near line %d: %s", d.line(), err)
	case !d.found:
		return badFile("holds no users; Keycloak leaves them out unless it is run with: export --users realm_file")
	}
	return nil
}

func (d *document) line() int {
	return d.cursor.Line(d.InputOffset())
}

func (d *document) value(depth int) error {
	start, err := d.Token()
	if err != nil {
		return err
	}
	return d.rest(start, depth)
}

// rest reads a value whose first token has been read.
func (d *document) rest(start json.Token, depth int) (err error) {
	switch {
	case depth > maxWrapping:
		return errTooDeep
	case start == json.Delim('{'):
		err = d.object(depth)
	case start == json.Delim('[') && depth < 4:
		for d.More() && err == nil {
			err = d.value(depth + 1)
		}
	default:
		return errors.New("expected a user or a list of users")
	}
	if err == nil {
		_, err = d.Token()
	}
	return err
}

// object is a user, unless it turns out to hold users.
func (d *document) object(depth int) error {
	line, size, container, isUser := d.line(), 0, false, false
	var fields []cell
	for d.More() {
		token, err := d.Token()
		key, _ := token.(string)
		if err == nil {
			token, err = d.Token()
		}
		switch d.line(); {
		case err != nil:
		case key == "users", depth == 0 && !isUser && isEnvelope(key) && (token == json.Delim('[') || token == json.Delim('{') && len(fields) == 0):
			container, err = true, d.rest(token, depth+1)
		default:
			var field cell
			if field, err = d.field(key, token); size <= textfile.MaxLine {
				fields, size = append(fields, field), size+len(key)+len(field.text)+len(`"":"",`)
				isUser = isUser || holdsAddress(field)
			}
		}
		if err != nil {
			return err
		}
	}
	// LoopBack's users have a realm too.
	if at := slices.IndexFunc(fields, func(c cell) bool { return c.name == "realm" }); at >= 0 && (container || !isUser) {
		return d.inRealm(fields[at].text)
	}
	if container {
		return nil
	}
	if size > textfile.MaxLine {
		return errors.New("one user takes more than 1 MiB")
	}
	d.found, d.stopped = true, visitObject(line, fields, d.visit)
	return d.stopped
}

func (d *document) inRealm(realm string) error {
	if d.realm = cmp.Or(d.realm, realm); realm != d.realm {
		d.stopped = badFile("holds the realms %.40q and %.40q, and a tenant is one; export it alone, with --realm", d.realm, realm)
	}
	return d.stopped
}

func (d *document) field(name string, start json.Token) (cell, error) {
	if text, isString := start.(string); isString {
		return cell{name: name, text: strings.TrimSpace(text)}, nil
	}
	var value bytes.Buffer
	if err := d.copy(&value, start, 0); err != nil || value.Len() > maxNested {
		return cell{name: name, text: "(over 256 KiB)"}, err
	}
	return cellOf(name, value.Bytes()), nil
}

// copy writes a value out again, and stops writing once it is too large to keep.
func (d *document) copy(to *bytes.Buffer, start json.Token, depth int) error {
	write := func(text string) {
		if to.Len() <= maxNested {
			to.WriteString(text)
		}
	}
	open, nested := start.(json.Delim)
	if d.line(); !nested {
		text, err := json.Marshal(start)
		write(string(text))
		return err
	}
	if write(open.String()); depth >= maxNesting {
		return errTooDeep
	}
	for i := 0; ; i++ {
		token, err := d.Token()
		if token == json.Delim('}') || token == json.Delim(']') || err != nil {
			write(fmt.Sprint(token))
			return err
		}
		if open == '{' && i%2 == 1 {
			write(":")
		} else if i > 0 {
			write(",")
		}
		if err := d.copy(to, token, depth+1); err != nil {
			return err
		}
	}
}
