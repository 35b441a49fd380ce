package sheet

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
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

// topLine is one of a file's first lines, read with one separator.
type topLine struct {
	cells              []string
	separator          rune
	number, start, end int
}

// top lists a file's first lines under each separator, and reads nothing.
func top(text *bufio.Reader) (lines []topLine) {
	head, _ := text.Peek(text.Size())
	offset := 0
	for i, typed := range bytes.SplitAfterN(head, []byte("\n"), headerWithin+1) {
		for _, separator := range ",;\t|" {
			if cells, _ := parser(bytes.NewReader(typed), separator).Read(); i < headerWithin {
				lines = append(lines, topLine{cells: cells, separator: separator, number: i + 1, start: offset, end: offset + len(typed)})
			}
		}
		offset += len(typed)
	}
	return lines
}

// StartsWith reports whether a line near the top of a file passes a test, under any separator.
func StartsWith(text *bufio.Reader, test func(cells []string) bool) bool {
	return slices.ContainsFunc(top(text), func(l topLine) bool { return test(l.cells) })
}

// NewReader finds the header and its separator. That is the line near the top that scores highest, given its cells.
func NewReader(text *bufio.Reader, score func(names []string) int) (*Reader, error) {
	header, best := topLine{}, 0
	for _, l := range top(text) {
		if points := score(l.cells); points > best {
			header, best = l, points
		}
	}
	if best == 0 {
		return nil, ErrNoHeader
	}
	return newReader(text, header)
}

// NewHeadless reads a file that has no header as if it had this one, from its first line with enough cells.
func NewHeadless(text *bufio.Reader, header []string, enough int) (*Reader, error) {
	for _, l := range top(text) {
		if len(l.cells) >= enough {
			return newReader(text, topLine{cells: header, separator: l.separator, number: l.number - 1, end: l.start})
		}
	}
	return nil, ErrNoHeader
}

func newReader(text *bufio.Reader, header topLine) (*Reader, error) {
	r := &Reader{Header: header.cells, Line: header.number, cursor: &textfile.Cursor{Reader: text}, folded: Fold(strings.Join(header.cells, ""))}
	r.csv = parser(r.cursor, header.separator)
	_, err := text.Discard(header.end)
	return r, err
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
