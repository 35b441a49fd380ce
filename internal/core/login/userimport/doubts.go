package userimport

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
)

// requireAddresses refuses a file in which no column, or more than one, could be the users' addresses.
func (p *plan) requireAddresses() error {
	found := func(name string) bool { return len(p.reading(name)) > 0 }
	if p.json && p.rows > 0 && !slices.ContainsFunc([]string{"email", "email_list", "username", "external_id"}, found) {
		return badFile("has no user with a field named email; send the list of users alone, or have the field with their address read as email")
	}
	if !found("email") && !p.json {
		return badFile(noEmailColumn + "; if a column holds the addresses, have it read as email")
	}
	if rivals := p.rivals(); len(rivals) > 1 && p.rows == 0 {
		return sameMeaning(1, rivals[0], rivals[1])
	}
	return nil
}

// rivals is the columns that are as likely as each other to hold the address. A userPrincipalName only stands in for a missing one.
func (p *plan) rivals() []*column {
	found := p.reading("email")
	chosen := len(found) > 0 && found[0].Chosen
	return slices.DeleteFunc(found, func(c *column) bool {
		return c.Chosen != chosen || !chosen && (c.folded == "userprincipalname" || p.json)
	})
}

func sameMeaning(line int, a, b *column) error {
	return badFile("line %d has the columns %.40q and %.40q, which mean the same; remove one, or have it read as ignore", line, a.Name, b.Name)
}

// doubts finds, in a pass of its own, what only the admin can decide.
type doubts struct {
	*plan
	// twins is, for a column, an earlier one that must not contradict it.
	twins map[*column]*column
	// barring has the first cell of each column that may bar a user who would come in as active.
	barring map[*column]string
}

func (p *plan) doubts() *doubts {
	d, first := &doubts{plan: p, twins: map[*column]*column{}, barring: map[*column]string{}}, map[string]*column{}
	for _, c := range p.columns {
		if c.meaning != nil && c.meaning.take == firstFilled && !p.json {
			first[c.folded] = cmp.Or(first[c.folded], c)
			d.twins[c] = first[c.folded]
		}
	}
	rivals := p.rivals()
	for _, c := range rivals {
		d.twins[c] = rivals[0]
	}
	maps.DeleteFunc(d.twins, func(c, twin *column) bool { return c == twin || c.meaning != twin.meaning })
	return d
}

// any reports whether the pass could find something.
func (d *doubts) any() bool {
	return len(d.twins) > 0 || slices.ContainsFunc(d.columns, (*column).suspect)
}

func (c *column) suspect() bool {
	return c.meaning == nil && c.Filled > 0 && c.looks != harmless
}

func (d *doubts) check(rec record, now time.Time) error {
	var (
		u     *row
		cells = d.filled(rec)
		texts = map[*column]string{}
	)
	for _, c := range cells {
		if texts[c.column] = c.text; !c.suspect() || d.barring[c.column] != "" || !c.looks.bars(c.text, now) || rec.broken != "" {
			continue
		}
		if u == nil {
			u = d.read(rec, now)
		}
		if u.Status == user.Active && !u.deleted {
			d.barring[c.column] = fmt.Sprintf("%.60q (line %d has %s)", c.Name, rec.line, quoted(c.text))
		}
	}
	for _, c := range cells {
		if twin := d.twins[c.column]; texts[twin] != "" && !strings.EqualFold(texts[twin], c.text) {
			return sameMeaning(rec.line, twin, c.column)
		}
	}
	return nil
}

// question is nil if nothing is in doubt.
func (d *doubts) question() error {
	const maxNamed = 20
	var named []string
	for _, c := range d.columns {
		if d.barring[c] != "" && len(named) < maxNamed {
			named = append(named, d.barring[c])
		}
	}
	if named == nil {
		return nil
	}
	asked := "has a column that is not understood, and may bar users from signing in: " + strings.Join(named, ", ") + ". Does it? "
	return &fault.Error{
		Code: fault.Validation, Fields: map[string]string{"file": asked + "Choose how it is read"},
		Message: "the file: " + asked + "Answer with column=NAME:blocked if so, or blocked_until, status or deleted; and with NAME:ignore or NAME:metadata if not",
	}
}
