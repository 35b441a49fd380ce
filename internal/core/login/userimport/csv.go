package userimport

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/sheet"
)

const noEmailColumn = "has no header line with a column named email, and does not start as JSON does"

// firebaseHeader is the columns of "firebase auth:export", whose CSV has no header.
var firebaseHeader = func() []string {
	names := []string{"localId", "email", "emailVerified", "passwordHash", "salt", "displayName", "photoUrl"}
	for _, provider := range []string{"google", "facebook", "twitter", "github"} {
		names = append(names, provider+" id", provider+" email", provider+" name", provider+" photo")
	}
	return append(names, "createdAt", "lastSignedInAt", "phoneNumber", "disabled", "customAttributes")
}()

var firebaseCreated = slices.Index(firebaseHeader, "createdAt")

// isFirebase knows its rows by a time in milliseconds, far to the right, and by whether the address is verified.
func isFirebase(cells []string) bool {
	if len(cells) <= firebaseCreated {
		return false
	}
	created, _ := strconv.ParseFloat(strings.TrimSpace(cells[firebaseCreated]), 64)
	return created > 1e12 && created < 1e13 && slices.Contains([]string{"true", "false", ""}, strings.ToLower(strings.TrimSpace(cells[2])))
}

// scoreHeader counts the known columns of a line that has one for the address.
// Failing that, it takes the widest line without an address, so that the admin can say which column that is.
func scoreHeader(names []string) (score int) {
	hasEmail := false
	for _, name := range names {
		if m, _ := guess(name); m != nil {
			score, hasEmail = score+maxColumns, hasEmail || m.name == "email"
		}
	}
	if slices.ContainsFunc(names, func(name string) bool { return strings.Contains(name, "@") }) && !hasEmail {
		return 0
	}
	if !hasEmail {
		return min(len(names), maxColumns-1)
	}
	return score
}

func (f *format) readCSV(text *bufio.Reader, visit func(record) error) (err error) {
	var table *sheet.Reader
	if !sheet.StartsWith(text, func(names []string) bool { return scoreHeader(names) >= maxColumns }) && sheet.StartsWith(text, isFirebase) {
		table, err = sheet.NewHeadless(text, firebaseHeader, firebaseCreated+1)
	} else {
		table, err = sheet.NewReader(text, scoreHeader)
	}
	if err != nil {
		return badFile(noEmailColumn)
	}
	f.header = distinct(table.Header)
	f.own = !slices.ContainsFunc(exportHeader[:alwaysExported], func(name string) bool { return !slices.Contains(f.header, name) })
	for err == nil {
		var (
			rec   record
			cells []string
		)
		if rec.line, cells, err = table.Read(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return badFile("%s", err)
		}
		if width := len(f.header); len(cells) > width {
			rec.broken = fmt.Sprintf("the row has %d cells and the header %d; put a cell that holds the separator in quotation marks", len(cells), width)
			cells, rec.surplus = cells[:width], cells[width:]
		}
		for i, text := range cells {
			if text != "" {
				rec.cells = append(rec.cells, cell{name: f.header[i], text: text})
			}
		}
		err = visit(rec)
	}
	return err
}

// distinct gives each column a name that no other has.
func distinct(header []string) []string {
	names, taken := make([]string, len(header)), map[string]bool{}
	for i, name := range header {
		if name = strings.TrimSpace(name); name == "" || taken[name] {
			name = strings.TrimSpace(fmt.Sprintf("%s (column %d)", name, i+1))
		}
		names[i], taken[name] = name, true
	}
	return names
}
