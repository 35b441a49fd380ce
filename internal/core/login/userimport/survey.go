package userimport

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/id"
)

const (
	maxColumns    = 2000
	maxColumnName = 200
)

// Column is how a column of a CSV, or a field of JSON, was read.
type Column struct {
	Name   string `json:"name"`
	ReadAs string `json:"read_as" doc:"ignore for one that was left out."`
	Filled int    `json:"filled" doc:"How many rows have a value in it."`
	Chosen bool   `json:"chosen,omitempty" doc:"The request said how to read it."`
}

// column is that, with what the whole file shows of it.
type column struct {
	Column
	folded string
	nested bool
	// These count its cells that start with an apostrophe, that are UUIDs, small numbers, words for a status, a yes, or a cross.
	guarded, uuids, numbers, statuses, yeses, crosses int
	order                                             order

	// meaning is nil where it is not understood. A row's cells are read in the order of their turns.
	meaning *meaning
	turn    int
	looks   looks
	// unguard takes an apostrophe off each cell.
	unguard bool
}

// plan is how a file is read.
type plan struct {
	format
	columns []*column
	byName  map[string]*column
	rows    int

	// selfTyped is true of the export of a system whose users type their own addresses.
	selfTyped, firebase bool
	// ticked is the columns in which a cross marks who is active.
	ticked []*column
	// nulls is a spelling of "no value" that was met, if any was.
	nulls string
}

func (p *plan) column(name string) *column {
	if len(name) > maxColumnName {
		name = strings.ToValidUTF8(name[:maxColumnName], "")
	}
	if p.byName[name] == nil && len(p.columns) < maxColumns {
		c := &column{Column: Column{Name: strings.Clone(name)}}
		c.folded, _ = bare(c.Name)
		p.byName[c.Name], p.columns = c, append(p.columns, c)
	}
	return p.byName[name]
}

// survey takes note of a record, in the first pass.
func (p *plan) survey(rec record) error {
	p.addHeader()
	p.rows++
	for _, cell := range rec.cells {
		c := p.column(cell.name)
		if c == nil {
			return badFile("has over %d columns or fields; leave out those that are not needed", maxColumns)
		}
		if isNull(cell.text, false) {
			continue
		}
		text, guarded := strings.CutPrefix(cell.text, "'")
		count := func(of *int, counts bool) {
			if counts {
				*of++
			}
		}
		c.Filled, c.nested = c.Filled+1, cell.nested
		count(&c.crosses, text == "x" || text == "X")
		count(&c.yeses, len(text) <= len("true") && yes.has(text))
		count(&c.guarded, guarded)
		count(&c.uuids, len(text) == len(uuidShape) && id.Valid(id.Canonical(text)))
		count(&c.numbers, len(text) < 3 && number.MatchString(text))
		count(&c.statuses, c.folded == "state" && (text != "OK" && activeWords.has(text) || banWords.has(text) || inactiveWords.has(text)))
		if len(text) >= len("1/1/24") && strings.ContainsAny(text[1:3], "-/.") {
			d, _ := parseDate(text)
			c.order |= d.shows()
		}
	}
	return nil
}

const uuidShape = "00000000-0000-0000-0000-000000000000"

// addHeader lists a CSV's columns in their order, filled or not, as far as there is room.
func (p *plan) addHeader() {
	if p.rows == 0 {
		for _, name := range p.header[:min(len(p.header), maxColumns/2)] {
			p.column(name)
		}
	}
}

var zeroDate = regexp.MustCompile(`^(0000-00-00|0001-01-01)([ T]00:00:00.*)?$`)

// isNull knows what databases and scripts write for no value. Somebody may be called Null or None.
func isNull(text string, isName bool) bool {
	return text == "" || text == "NULL" || text == "null" || text == `\N` ||
		!isName && (slices.Contains([]string{"Null", "None", "nil", "NaN", "NaT", "N/A", "n/a", "#N/A", "undefined", "(null)", "<null>", "[NULL]", "-"}, text) ||
			text[0] == '0' && zeroDate.MatchString(text))
}

// filled lists a record's cells that hold something, without what their file wraps them in.
func (p *plan) filled(rec record) (cells []filled) {
	for _, cell := range rec.cells {
		c, text := p.column(cell.name), cell.text
		if c.unguard {
			text = strings.TrimPrefix(text, "'")
		}
		// This keeps a spreadsheet from taking a text for a number.
		if len(text) > 2 && !p.own && strings.HasPrefix(text, `="`) && strings.HasSuffix(text, `"`) {
			text = text[2 : len(text)-1]
		}
		if c.isName() && !p.own {
			text = strings.Join(strings.Fields(text), " ")
		}
		switch verbatim := p.own || p.json && c.isName(); {
		case text == "":
		case verbatim || !isNull(text, c.isName()):
			cells = append(cells, filled{c, text, cell.typed})
		case c.isName():
			p.nulls = text
		}
	}
	return cells
}

func (c *column) isName() bool {
	return c.meaning != nil && strings.HasSuffix(c.meaning.name, "name")
}
