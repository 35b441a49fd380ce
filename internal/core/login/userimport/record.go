package userimport

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/textfile"
)

// record is a row of a CSV, or an object of JSON, before anything in it is understood.
type record struct {
	line  int
	cells []cell
	// surplus is the cells past a CSV's last column.
	surplus []string
	// broken says why it could not be read.
	broken string
}

// cell is a value under its column's name. A list or an object is its JSON.
type cell struct {
	name, text string
	// typed means that it was JSON, and no string.
	typed bool
	// nested means that it is a field of an object that is a cell too.
	nested bool
}

func (rec record) text(name string) string {
	for _, c := range rec.cells {
		if c.name == name {
			return c.text
		}
	}
	return ""
}

// format is what the reading of a file shows of it.
type format struct {
	json, guessedEncoding bool
	// own is true of an export of Lintel's.
	own bool
	// header is a CSV's names.
	header []string
}

// read goes through a file from its start.
func (f *format) read(file io.ReadSeeker, visit func(record) error) error {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	decoded, guessed, err := textfile.Open(file)
	if f.guessedEncoding = guessed; err != nil {
		return badFile("%s", err)
	}
	text := bufio.NewReaderSize(decoded, 64<<10)
	head, _ := text.Peek(text.Size())
	withNested := func(rec record) error {
		var nested []cell
		// What a tenant keeps in metadata never barred anyone.
		for i := 0; i < len(rec.cells) && !f.own; i++ {
			nested = nestedBars(nested, rec.cells[i], nestedDepth)
		}
		rec.cells = append(rec.cells, nested...)
		return visit(rec)
	}
	switch head = bytes.TrimSpace(head); {
	case len(head) == 0:
		return badFile("is empty")
	case isNDJSON(head):
		f.json = true
		return readLines(text, withNested)
	case jsonStart.Match(head):
		f.json = true
		return readDocument(text, withNested)
	}
	return f.readCSV(text, withNested)
}

// These are how deep in its objects, and how many, fields that may bar a user are looked for.
const nestedDepth, maxNestedBars = 2, 50

// nestedBars makes a column of each field in an object that looks as if it bars a user, such as app_metadata.banned.
func nestedBars(found []cell, c cell, depth int) []cell {
	if depth == 0 || !strings.HasPrefix(c.text, "{") {
		return found
	}
	if looksOf(c.name) == harmless {
		return found
	}
	fields, _ := fieldsOf([]byte(c.text))
	for i := 0; i < len(fields) && len(found) < maxNestedBars; i++ {
		field := fields[i]
		suspect := looksOf(field.name).bars(field.text, endOfTime)
		if field.name, field.nested = fmt.Sprintf("%.60s.%.60s", c.name, field.name), true; suspect {
			found = append(found, field)
		} else {
			found = nestedBars(found, field, depth-1)
		}
	}
	return found
}

// fieldsOf lists the fields of a JSON object in their order.
func fieldsOf(object []byte) (fields []cell, err error) {
	d := json.NewDecoder(bytes.NewReader(object))
	if start, err := d.Token(); start != json.Delim('{') || !json.Valid(object) {
		return nil, cmp.Or(err, errNoObject)
	}
	for d.More() {
		var value json.RawMessage
		key, err := d.Token()
		if err = cmp.Or(err, d.Decode(&value)); err != nil {
			return nil, err
		}
		name, _ := key.(string)
		fields = append(fields, cellOf(name, value))
	}
	return fields, nil
}

var errNoObject = errors.New("it is no JSON object")

func cellOf(name string, value json.RawMessage) cell {
	var text string
	if json.Unmarshal(value, &text) == nil {
		return cell{name: name, text: strings.TrimSpace(text)}
	}
	// MongoDB writes {"$oid": "…"} and {"$date": "…"}.
	var wrapped map[string]json.RawMessage
	if len(value) < 100 && bytes.Contains(value, []byte(`"$`)) && json.Unmarshal(value, &wrapped) == nil && len(wrapped) == 1 {
		for _, key := range []string{"$oid", "$date", "$numberLong", "$numberInt"} {
			if wrapped[key] != nil {
				return cellOf(name, wrapped[key])
			}
		}
	}
	return cell{name: name, text: string(value), typed: true}
}
