package userimport

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// roleSeparators are what people put between the names in one cell.
const roleSeparators = ",;|\n"

// column is one that Import reads.
type column struct {
	// names is what files call it, folded. Export writes the columns that have a heading.
	heading, names string
	read           func(u *row, cell string)
	write          func(u user.User) string
}

var columns = []column{
	{"email", "email emailaddress mail primaryemail useremail", func(u *row, cell string) { u.Email = cell }, func(u user.User) string { return u.Email }},
	{"first_name", "firstname givenname forename first", func(u *row, cell string) { u.FirstName = cell }, func(u user.User) string { return u.FirstName }},
	{"last_name", "lastname familyname surname last", func(u *row, cell string) { u.LastName = cell }, func(u user.User) string { return u.LastName }},
	{"", "name fullname displayname", func(u *row, cell string) { u.fullName = cell }, nil},
	{"password_hash", "passwordhash hash password passworddigest encryptedpassword", (*row).setHash, nil},
	{"roles", "roles role", readRoles, writeRoles},
	{"status", "status active isactive enabled", func(u *row, cell string) { u.setActive(u.truth("status", cell, "active", "inactive")) },
		func(u user.User) string { return string(u.Status) }},
	{"email_verified", "emailverified verified", func(u *row, cell string) { u.EmailVerified = u.truth("email_verified", cell, "verified", "unverified") },
		func(u user.User) string { return strconv.FormatBool(u.EmailVerified) }},
	{"email_source", "emailsource", func(u *row, cell string) { u.EmailSource = user.EmailSource(strings.ToLower(cell)) },
		func(u user.User) string { return string(u.EmailSource) }},
	{"created_at", "createdat", (*row).setCreated, func(u user.User) string { return u.CreatedAt.Format(time.RFC3339Nano) }},
	{"id", "id", func(u *row, cell string) { u.ID = cell }, func(u user.User) string { return u.ID }},
}

var columnsByName = func() map[string]*column {
	byName := map[string]*column{}
	for i, c := range columns {
		for name := range strings.FieldsSeq(c.names) {
			byName[name] = &columns[i]
		}
	}
	return byName
}()

// columnNamed is nil for a name that means nothing here.
func columnNamed(folded string) *column {
	return columnsByName[folded]
}

// scoreHeader counts the known columns of a line that has one for the address.
func scoreHeader(folded []string) (known int) {
	hasEmail := false
	for _, name := range folded {
		if c := columnNamed(name); c != nil {
			known, hasEmail = known+1, hasEmail || c.heading == "email"
		}
	}
	if !hasEmail {
		return 0
	}
	return known
}

func (u *row) truth(field, cell, yes, no string) bool {
	word := strings.ToLower(cell)
	if slices.Contains([]string{"true", "yes", "y", "t", "1", yes}, word) {
		return true
	}
	if !slices.Contains([]string{"false", "no", "n", "f", "0", no}, word) {
		u.problems.Add(field, "must be %s or %s, or true or false, and not %.40q", yes, no, cell)
	}
	return false
}

func (u *row) setActive(active bool) {
	if u.Status = user.Inactive; active {
		u.Status = user.Active
	}
}

// setHash takes Django's mark for "no password" as none.
func (u *row) setHash(hash string) {
	if !djangoUnusable.MatchString(hash) {
		u.PasswordHash = hash
	}
}

var djangoUnusable = regexp.MustCompile(`^!([A-Za-z0-9]{40})?$`)

func (u *row) setCreated(text string) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04:05Z07", "2006-01-02 15:04:05Z07:00", time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil {
			u.CreatedAt = at
			return
		}
	}
	u.problems.Add("created_at", "must be written year first, such as 2026-03-30 or 2026-03-30T12:00:00Z, and not %.40q", text)
}

func readRoles(u *row, cell string) {
	if strings.HasPrefix(cell, "[") && json.Unmarshal([]byte(cell), &u.roleNames) == nil {
		return
	}
	for name := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(roleSeparators, r) }) {
		if name = norm.NFC.String(strings.TrimSpace(name)); name != "" {
			u.roleNames = append(u.roleNames, name)
		}
	}
}

// writeRoles turns to JSON for names that hold a separator.
func writeRoles(u user.User) string {
	names := u.Roles.Names()
	if !strings.ContainsAny(strings.Join(names, ""), roleSeparators+"[") {
		return strings.Join(names, "|")
	}
	// A list of strings always encodes.
	text, _ := json.Marshal(names)
	return string(text)
}

func (r *run) readCSV(text *bufio.Reader, visit func(row) error) error {
	table, err := sheet.NewReader(text, scoreHeader)
	if err != nil {
		return badFile("has no header line with a column named email, and does not start as JSON does")
	}
	known, err := r.matchColumns(table)
	for err == nil {
		var (
			found row
			cells []string
		)
		if found.line, cells, err = table.Read(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return badFile("%s", err)
		}
		if len(cells) > len(known) {
			found.problems.Add("the row", "has %d cells and the header %d; put a cell that holds the separator in quotation marks", len(cells), len(known))
			cells = nil
		}
		for i, cell := range cells {
			if known[i] != nil && cell != "" {
				known[i].read(&found, cell)
			}
		}
		err = visit(found)
	}
	return err
}

func (r *run) matchColumns(table *sheet.Reader) ([]*column, error) {
	known := make([]*column, len(table.Header))
	for i, name := range table.Header {
		c := columnNamed(sheet.Fold(name))
		if c == nil {
			if name = strings.TrimSpace(name); name != "" {
				r.note("The column %.40q was left out.", name)
			}
			continue
		}
		if earlier := slices.Index(known, c); earlier >= 0 {
			return nil, badFile("line %d has the columns %.40q and %.40q, which mean the same; remove one", table.Line, table.Header[earlier], name)
		}
		known[i] = c
	}
	return known, nil
}
