package userimport

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

const (
	maxRows = 1000
	// maxNotes leaves room for one on every column.
	maxNotes = maxColumns + 1000

	// The file of rejected rows has these columns first, and an import passes over them.
	lineColumn, errorColumn = "import_line", "import_error"
)

// Report is what came of an import.
type Report struct {
	Created int `json:"created"`
	Skipped int `json:"skipped" doc:"Rows whose user has an account already, came earlier in the file, or was deleted."`
	Failed  int `json:"failed"`

	Errors      []RowError `json:"errors" doc:"Why rows failed: the first 1,000."`
	SkippedRows []RowError `json:"skipped_rows" doc:"Why rows were skipped: the first 1,000."`
	Notes       []string   `json:"notes" doc:"What the file holds that was left out or guessed."`
	Columns     []Column   `json:"columns"`
}

// RowError is why a row was not imported.
type RowError struct {
	Line    int    `json:"line"`
	Message string `json:"message"`
}

func (r *run) note(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if len(r.Notes) == maxNotes {
		text = fmt.Sprintf("There are over %d notes, and the rest are not shown.", maxNotes)
	}
	if len(r.Notes) <= maxNotes && !r.noted[text] {
		r.Notes, r.noted[text] = append(r.Notes, text), true
	}
}

// count takes note of what became of a row.
func (r *run) count(o outcome) error {
	switch {
	case o.failed != "":
		if r.Failed++; len(r.Errors) < maxRows {
			r.Errors = append(r.Errors, RowError{o.from.line, o.failed})
		}
		return r.writeRejected(o)
	case o.skipped != "":
		if r.Skipped++; len(r.SkippedRows) < maxRows {
			r.SkippedRows = append(r.SkippedRows, RowError{o.from.line, o.skipped})
		}
		return nil
	}
	r.Created++
	for _, note := range slices.Concat(o.notes, o.lateNotes) {
		r.note("%s", note)
	}
	return nil
}

// startRejected writes the header of a CSV that is read as this file is, whatever its own format.
func (r *run) startRejected() (err error) {
	header := []string{lineColumn, errorColumn}
	r.rejectedColumns = r.plan.kept()
	for _, c := range r.rejectedColumns {
		switch guessed, _ := guess(c.Name); {
		case c.meaning == guessed, c.meaning == nil:
			header = append(header, c.Name)
		case c.meaning.read != nil:
			header = append(header, c.meaning.name)
		case guessed != nil:
			header = append(header, "old "+c.Name+" value")
		default:
			header = append(header, c.Name)
		}
	}
	if r.plan.selfTyped && !r.plan.has("emailsource") {
		header, r.rejectedEnd = append(header, "email_source"), []string{string(user.TypedBySelf)}
	}
	r.rejected, err = sheet.NewWriter(r.Rejected, header...)
	return err
}

// kept leaves out what an earlier import added to the file, and the fields that stand in an object as well.
func (p *plan) kept() []*column {
	return slices.DeleteFunc(slices.Clone(p.columns), func(c *column) bool {
		return c.Name == lineColumn || c.Name == errorColumn || c.nested && !c.Chosen
	})
}

func (r *run) writeRejected(o outcome) error {
	if r.rejected == nil {
		return nil
	}
	cells, texts := []string{strconv.Itoa(o.from.line), o.failed}, map[*column]string{}
	for _, c := range o.from.cells {
		column := r.plan.column(c.name)
		if column.unguard {
			c.text = strings.TrimPrefix(c.text, "'")
		}
		texts[column] = cmp.Or(texts[column], c.text)
	}
	for _, c := range r.rejectedColumns {
		cells = append(cells, texts[c])
	}
	return r.rejected.Row(slices.Concat(cells, o.from.surplus, r.rejectedEnd)...)
}
