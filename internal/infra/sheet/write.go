// Package sheet reads and writes CSV as spreadsheets do.
package sheet

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
)

// formula matches where a spreadsheet would start to run a cell, behind any number of apostrophes.
// One whose separator is a semicolon splits a cell at each.
const formula = `('*(?:[\t\r\n]|[\s"]*[=+\-@＝＋－＠]))`

var (
	unguarded = regexp.MustCompile(`(^|;)` + formula)
	guarded   = regexp.MustCompile(`(^|;)'` + formula)
)

// Writer writes UTF-8 with a byte-order mark, without which Excel guesses another encoding.
type Writer struct {
	csv *csv.Writer
}

// NewWriter writes the header.
func NewWriter(w io.Writer, header ...string) (*Writer, error) {
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return nil, err
	}
	writer := &Writer{csv.NewWriter(w)}
	writer.csv.UseCRLF = true
	return writer, writer.Row(header...)
}

// Row writes one. A cell that would be a formula gets an apostrophe in front, which [Unguard] takes off again.
func (w *Writer) Row(cells ...string) error {
	for i, cell := range cells {
		cells[i] = unguarded.ReplaceAllString(cell, "$1'$2")
	}
	return w.csv.Write(cells)
}

// Flush writes what is buffered.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// Unguard reverses what Row does to a cell.
func Unguard(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return guarded.ReplaceAllString(cell, "$1$2")
}
