package userimport

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// listSeparators are what people put between the items in one cell.
const listSeparators = ",;|\n"

// row is a user as a file has them.
type row struct {
	user.Imported
	from record
	plan *plan
	now  time.Time

	fullName, externalEmail, salt string
	deleted                       bool
	// roleNames must exist. Those in oldRoles are another system's, and count only where they can do no harm.
	roleNames, oldRoles []string
	workspaces          []workspace.Carried
	identities          []identity.Proof

	problems fault.Problems
	// notes count only if the row is imported.
	notes []string
}

func (u *row) note(format string, args ...any) {
	u.notes = append(u.notes, fmt.Sprintf(format, args...))
}

// filled is a cell that is not empty, with its column.
type filled struct {
	*column
	text  string
	typed bool
}

// read understands a record.
func (p *plan) read(rec record, now time.Time) *row {
	u := &row{from: rec, plan: p, now: now}
	cells := slices.DeleteFunc(p.filled(rec), func(c filled) bool { return c.meaning == nil })
	slices.SortStableFunc(cells, func(a, b filled) int { return cmp.Compare(a.turn, b.turn) })
	for i, c := range cells {
		if c.meaning.read != nil && (i == 0 || cells[i-1].meaning != c.meaning || c.meaning.take == everyColumn) {
			c.meaning.read(u, c.column, c.text)
		}
	}
	for _, tick := range p.ticked {
		u.bar(rec.text(tick.Name) == "")
	}
	u.readMetadata(slices.DeleteFunc(cells, func(c filled) bool { return c.meaning.name != "metadata" }))
	u.complete()
	return u
}

// complete fills in what the file leaves out.
func (u *row) complete() {
	u.Status = cmp.Or(u.Status, user.Active)
	if u.Email == "" && strings.Contains(u.Username, "@") && u.ExternalID == "" {
		u.Email, u.EmailVerified = u.Username, false
	}
	if u.ExternalEmail = u.Email == "" && u.ExternalID != ""; u.ExternalEmail {
		u.Email = u.externalEmail
	}
	if u.EmailSource == "" {
		if u.EmailSource = user.TypedByAdmin; u.plan.selfTyped {
			u.EmailSource, u.fullName = user.TypedBySelf, user.PublicName(u.fullName)
		}
	}
	if u.plan.own && id.Valid(id.Canonical(u.OldID)) {
		// The id is Lintel's, and the product's has a column of its own.
		u.ID, u.OldID = u.OldID, ""
	}
	// Only a user with an external id can do without a name.
	if u.FirstName == "" && (!u.plan.own || u.ExternalID == "") {
		local, _, _ := strings.Cut(u.Email, "@")
		u.FirstName = cmp.Or(strings.TrimSuffix(u.fullName, " "+u.LastName), local)
	}
}

var (
	// mangled is a long number that a spreadsheet has rounded, and pointed a whole one as pandas writes it.
	mangled = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)
	pointed = regexp.MustCompile(`^(\d+)\.0$`)
)

func readID(u *row, c *column, text string) {
	if !u.plan.own {
		text = pointed.ReplaceAllString(text, "$1")
	}
	if mangled.MatchString(text) && !u.plan.own {
		u.problems.Add(c.Name, "is %.40q, which a spreadsheet has rounded; export the ids as text", text)
	}
	if c.meaning.name == "id" {
		u.OldID = text
	} else {
		u.ExternalID = text
	}
}

func readVerified(u *row, _ *column, text string) {
	verified, plain := truth(text, true)
	if u.EmailVerified = verified || wordsOf("verified confirmed").has(text); !plain && !u.EmailVerified && !wordsOf("unverified unconfirmed pending").has(text) {
		u.problems.Add("email_verified", "must be true, false or a date, and not %s", quoted(text))
	}
}

func readVerifiedList(u *row, _ *column, text string) {
	u.EmailVerified = slices.ContainsFunc(items(text), func(email string) bool { return user.NormalEmail(email) == user.NormalEmail(u.Email) })
}

// readEmailList reads the lists of Auth0, Clerk, Meteor and SCIM. It takes the user's address, or else the primary, a verified one, or the first.
func readEmailList(u *row, c *column, text string) {
	type listed struct {
		ID                    any
		Value, Address, Email string
		EmailAddress          string `json:"email_address"`
		Primary, Verified     bool
		Verification          struct{ Status string }
	}
	var list []listed
	if json.Unmarshal([]byte(text), &list) != nil {
		u.note("The column %.60q was left out where it is no list of addresses.", c.Name)
	}
	address := func(l listed) string { return cmp.Or(l.Value, l.Address, l.Email, l.EmailAddress) }
	list = slices.DeleteFunc(list, func(l listed) bool {
		return !strings.Contains(address(l), "@") || u.Email != "" && user.NormalEmail(address(l)) != user.NormalEmail(u.Email)
	})
	if len(list) > 0 {
		primary := u.from.text("primary_email_address_id")
		verified := func(l listed) bool { return l.Verified || l.Verification.Status == "verified" }
		at := slices.IndexFunc(list, func(l listed) bool { return l.Primary || primary != "" && l.ID == primary })
		if at < 0 {
			at = max(0, slices.IndexFunc(list, verified))
		}
		u.Email, u.EmailVerified = address(list[at]), verified(list[at])
	}
}

func readCreated(u *row, c *column, text string) {
	d, ok := parseDate(text)
	switch u.CreatedAt = d.in(c.order); {
	case text == "0":
	case !ok && c.folded != "createdat" && !c.Chosen:
		u.note("The column %.60q was left out where it holds no date.", c.Name)
	case !ok:
		u.problems.Add("created_at", "must be a date, such as 2026-03-30 or 2026-03-30T12:00:00Z, and not %s", quoted(text))
	case u.CreatedAt.IsZero():
		u.note("Some dates in the column %.60q were left out, since nothing in the file settles whether the day or the month comes first. "+
			"Those users count as created now.", c.Name)
	case u.CreatedAt.After(u.now.Add(24 * time.Hour)):
		u.problems.Add("created_at", "is in the future")
	}
}

// detail reads a field that a user can do without.
func detail(field func(*user.Details) **string) func(*row, *column, string) {
	return func(u *row, c *column, text string) {
		var details user.Details
		*field(&details) = &text
		if refusal, refused := fault.As(u.SetProfile(details)); refused {
			u.note("Some cells of the column %.60q were left out: %s.", c.Name, refusal.Message)
		}
	}
}

// items reads a list in JSON, in PostgreSQL's braces, or with separators. An object in a list stands for its name.
func items(text string) (list []string) {
	var values []json.RawMessage
	if strings.HasPrefix(text, `{`) && strings.Contains(text, ":") && json.Valid([]byte(text)) {
		text = "[" + text + "]"
	}
	if json.Unmarshal([]byte(text), &values) != nil {
		if strings.HasPrefix(text, "{") && strings.HasSuffix(text, "}") {
			text = strings.ReplaceAll(text[1:len(text)-1], `"`, "")
		}
		list = strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(listSeparators, r) })
	}
	for _, value := range values {
		var named struct{ Name string }
		_ = json.Unmarshal(value, &named)
		list = append(list, cmp.Or(named.Name, cellOf("", value).text))
	}
	for i := range list {
		list[i] = norm.NFC.String(strings.TrimSpace(list[i]))
	}
	return slices.DeleteFunc(list, func(item string) bool { return item == "" })
}

func readRoles(u *row, c *column, text string) {
	if c.meaning.name == "roles" {
		u.roleNames = append(u.roleNames, items(text)...)
	} else {
		u.oldRoles = append(u.oldRoles, items(text)...)
	}
}

// readMetadata takes the fields of a column named metadata, and makes a field of each other column.
func (u *row) readMetadata(cells []filled) {
	var members []string
	for _, c := range cells {
		structured := strings.ContainsAny(c.text[:1], "[{") && json.Valid([]byte(c.text))
		// Strings always encode.
		name, _ := json.Marshal(c.Name)
		value, _ := json.Marshal(c.text)
		if c.typed || structured {
			value = []byte(c.text)
		}
		if c.folded != "metadata" || value[0] != '{' {
			members = append(members, string(name)+":"+string(value))
		} else if inner := strings.TrimSpace(c.text[1 : len(c.text)-1]); inner != "" {
			members = append(members, inner)
		}
	}
	u.Metadata = user.Metadata("{" + strings.Join(members, ",") + "}")
}

// readWorkspaces and readIdentities read what Lintel exports. Other systems have such columns too, in other forms.

func readWorkspaces(u *row, c *column, text string) {
	var list []struct {
		workspace.Carried
		ID json.RawMessage `json:"id"`
	}
	if json.Unmarshal([]byte(text), &list) != nil {
		u.otherForm(c)
		return
	}
	for _, item := range list {
		item.Carried.ID = cellOf("", item.ID).text
		u.workspaces = append(u.workspaces, item.Carried)
	}
	foreign := slices.ContainsFunc(u.workspaces, func(w workspace.Carried) bool { return w.ExternalID == "" && !id.Valid(id.Canonical(w.ID)) })
	var problems fault.Problems
	if u.plan.own {
		workspace.CheckCarried(&u.problems, u.workspaces)
	} else if workspace.CheckCarried(&problems, u.workspaces); foreign || problems.Err() != nil {
		u.workspaces = nil
		u.otherForm(c)
	}
}

func readIdentities(u *row, c *column, text string) {
	if json.Unmarshal([]byte(text), &u.identities) != nil || slices.ContainsFunc(u.identities, func(p identity.Proof) bool { return p.Kind == "" }) {
		u.identities = nil
		u.otherForm(c)
	}
	identity.CheckImported(&u.problems, u.identities)
}

func (u *row) otherForm(c *column) {
	if u.plan.own {
		u.problems.Add(c.Name, "must be a list in JSON, as an export has it")
	} else {
		u.note("The column %.60q was left out, since it is not in the form of Lintel's export.", c.Name)
	}
}
