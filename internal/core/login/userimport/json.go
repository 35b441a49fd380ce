package userimport

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/lintel-id/lintel/internal/infra/sheet"
	"github.com/lintel-id/lintel/internal/infra/textfile"
)

const (
	// maxWrapping is how deep in a file its users can be, and maxNesting how deep a field that is passed over can go.
	maxWrapping = 8
	maxNesting  = 100
)

var (
	jsonStart  = regexp.MustCompile(`^(\{|\[\s*[{\]])`)
	errTooDeep = errors.New("it nests too deeply")
)

// isNDJSON reports whether one of a file's first two lines is a whole user. In a list, they would follow a bracket.
func isNDJSON(head []byte) bool {
	lines := bytes.SplitN(head, []byte("\n"), 3)
	return head[0] != '[' && slices.ContainsFunc(lines[:min(len(lines), 2)], func(line []byte) bool {
		var user map[string]json.RawMessage
		return json.Unmarshal(line, &user) == nil && user["users"] == nil && user["realm"] == nil
	})
}

func (r *run) readLines(text io.Reader, visit func(row) error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, textfile.MaxLine)
	number := 1
	for ; lines.Scan(); number++ {
		if line := bytes.TrimSpace(lines.Bytes()); len(line) > 0 {
			if err := r.readRecord(number, line, visit); err != nil {
				return err
			}
		}
	}
	if lines.Err() != nil {
		return badFile("line %d is longer than 1 MiB", number)
	}
	return nil
}

// document walks JSON that is too large to hold: a list of users, a realm with its "users", or a list of realms.
type document struct {
	*json.Decoder
	run    *run
	cursor *textfile.Cursor
	visit  func(row) error
	// stopped is an error of visit's, and so not the file's fault.
	stopped error
	found   bool
	realm   string
}

func (r *run) readDocument(text io.Reader, visit func(row) error) error {
	d := &document{run: r, cursor: &textfile.Cursor{Reader: text}, visit: visit}
	d.Decoder = json.NewDecoder(d.cursor)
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
	switch {
	case err != nil:
		return err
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

// object keeps the fields that a record has, and passes over the rest, however large.
func (d *document) object(depth int) error {
	line, fields, size, container := d.line(), map[string]json.RawMessage{}, 0, false
	for d.More() {
		token, err := d.Token()
		key, _ := token.(string)
		switch {
		case err != nil:
		case key == "users":
			container, err = true, d.value(depth+1)
		case key == "realm":
			container, err = true, d.readRealm()
		case recordFields[key] || columnNamed(sheet.Fold(key)) != nil && key != "roles":
			var value json.RawMessage
			err = d.Decode(&value)
			fields[key] = value
			if size += len(key) + len(value); size > textfile.MaxLine {
				return errors.New("one user takes more than 1 MiB")
			}
		default:
			err = d.skip()
		}
		if err != nil {
			return err
		}
	}
	if container {
		return nil
	}
	text, err := json.Marshal(fields)
	if d.found = true; err == nil {
		d.stopped = d.run.readRecord(line, text, d.visit)
	}
	return cmp.Or(err, d.stopped)
}

func (d *document) readRealm() error {
	var realm string
	err := d.Decode(&realm)
	if d.realm = cmp.Or(d.realm, realm); realm != d.realm {
		d.stopped = badFile("holds the realms %.40q and %.40q, and a tenant is one; export it alone, with --realm", d.realm, realm)
	}
	return cmp.Or(err, d.stopped)
}

func (d *document) skip() error {
	for depth := 0; ; {
		token, err := d.Token()
		d.line()
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if depth > maxNesting {
			return errTooDeep
		}
		if err != nil || depth == 0 {
			return err
		}
	}
}
