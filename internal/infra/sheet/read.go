package sheet

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	// folded is the whole header, for knowing it again.
	folded string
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

// NewReader finds the header and its separator. That is the line near the top that scores highest, given its cells.
func NewReader(text *bufio.Reader, score func(names []string) int) (*Reader, error) {
	head, _ := text.Peek(text.Size())
	r, best, end, offset := &Reader{cursor: &textfile.Cursor{Reader: text}}, 0, 0, 0
	for i, typed := range bytes.SplitAfterN(head, []byte("\n"), headerWithin+1) {
		offset += len(typed)
		for _, separator := range ",;\t|" {
			names, _ := parser(bytes.NewReader(typed), separator).Read()
			if points := score(names); points > best && i < headerWithin {
				r.Header, r.Line, r.csv, best, end = names, i+1, parser(r.cursor, separator), points, offset
			}
		}
	}
	if best == 0 {
		return nil, ErrNoHeader
	}
	r.folded = Fold(strings.Join(r.Header, ""))
	_, err := text.Discard(end)
	return r, err
}

// NewHeadless reads a file with commas that has no header, as if it had this one.
func NewHeadless(text io.Reader, header []string) *Reader {
	r := &Reader{Header: header, cursor: &textfile.Cursor{Reader: text}, folded: Fold(strings.Join(header, ""))}
	r.csv = parser(r.cursor, ',')
	return r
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
			// Reading is lenient about quotation marks, so one that is left open would swallow the rows below it.
			if _, below, _ := strings.Cut(cell, "\n"); strings.Contains(below, "@") && !json.Valid([]byte(cell)) &&
				(strings.ContainsRune(below, r.csv.Comma) || len(r.Header) == 1) {
				line, _ = r.csv.FieldPos(i)
				return 0, nil, fmt.Errorf("the quotation mark on line %d is not closed where its cell ends", r.Line+line)
			}
			cells[i] = Unguard(strings.TrimFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || c == '\ufeff' || c == '\u200b' }))
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		// Files that were pasted together repeat their header.
		if len(cells) > 0 && Fold(strings.Join(cells, "")) != r.folded {
			line, _ = r.csv.FieldPos(0)
			return r.Line + line, cells, nil
		}
	}
}
