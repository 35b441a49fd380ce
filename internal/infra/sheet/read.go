package sheet

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/lintel-id/lintel/internal/infra/textfile"
)

// headerWithin is how far down a file its header can be.
const headerWithin = 30

// ErrNoHeader means that no line near the top has the column that was looked for.
var ErrNoHeader = errors.New("no header")

// Reader reads the rows below a header.
type Reader struct {
	// Header is the names as they were typed, and Line is its line.
	Header []string
	Line   int

	csv    *csv.Reader
	cursor *textfile.Cursor
}

// Fold makes one name of "First Name", "first_name" and "FIRSTNAME".
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(name))
}

// NewReader finds the header, which is the first line with a column that isKey knows, and the separator that it uses.
func NewReader(text *bufio.Reader, isKey func(folded string) bool) (*Reader, error) {
	for line := 1; line <= headerWithin; line++ {
		typed, err := text.ReadSlice('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			break
		}
		r := &Reader{Line: line, cursor: &textfile.Cursor{Reader: text}}
		for _, separator := range ",;\t|" {
			names, _ := parser(bytes.NewReader(typed), separator).Read()
			if len(names) > len(r.Header) && slices.ContainsFunc(names, func(name string) bool { return isKey(Fold(name)) }) {
				r.Header, r.csv = names, parser(r.cursor, separator)
			}
		}
		if r.csv != nil {
			return r, nil
		}
	}
	return nil, ErrNoHeader
}

func parser(text io.Reader, separator rune) *csv.Reader {
	p := csv.NewReader(text)
	p.Comma, p.FieldsPerRecord, p.LazyQuotes, p.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return p
}

// Read returns the next row that is not empty, with its cells trimmed, or io.EOF.
func (r *Reader) Read() (line int, cells []string, err error) {
	for {
		if cells, err = r.csv.Read(); err != nil {
			return 0, nil, err
		}
		r.cursor.Line(r.csv.InputOffset())
		for i, cell := range cells {
			cells[i] = Unguard(strings.TrimFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || c == '\ufeff' || c == '\u200b' }))
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		// Files that were pasted together repeat their header.
		if len(cells) > 0 && Fold(strings.Join(cells, "")) != Fold(strings.Join(r.Header, "")) {
			line, _ = r.csv.FieldPos(0)
			return r.Line + line, cells, nil
		}
	}
}
