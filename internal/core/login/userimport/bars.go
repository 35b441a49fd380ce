package userimport

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// words is a set of folded words.
type words map[string]bool

func wordsOf(list string) words {
	set := words{}
	for word := range strings.FieldsSeq(list) {
		set[word] = true
	}
	return set
}

// has folds a text first, unless it is too long to be a word.
func (w words) has(text string) bool {
	return len(text) <= 40 && w[sheet.Fold(text)]
}

var (
	yes = wordsOf("true yes y t 1 on x wahr ja vrai oui verdadero sí si sim waar")
	no  = wordsOf("false no n f 0 off falsch nein faux non falso não onwaar nee")

	// activeWords includes the states of a user who only has to set a password or confirm an address.
	activeWords = wordsOf(`active enabled normal ok good live open approved activated registered confirmed unconfirmed verified unverified invited
		provisioned recovery passwordexpired resetrequired forcechangepassword externalprovider
		initial allowed unlocked unblocked unbanned member admin owner guest aktiv actif activo`)
	// banWords are plain wherever they stand, and inactiveWords in a column of statuses.
	banWords      = wordsOf("banned blocked suspended locked lockedout deactivated deprovisioned terminated blacklisted gesperrt")
	inactiveWords = wordsOf(`inactive disabled archived closed frozen revoked rejected expired cancelled canceled compromised spam spammer
		pending pendingapproval blockedpendingapproval ldapblocked staged waitlisted inaktiv inactif inactivo`)
	deletedWords = wordsOf("deleted removed erased trashed destroyed purged softdeleted")
)

// truth reads a yes or a no. Where a time may stand for a yes, as in locked_at, dated is set.
func truth(text string, dated bool) (value, ok bool) {
	if text = unlisted(text); number.MatchString(strings.TrimPrefix(text, "-")) && len(text) < len("20000") {
		// Folding would make 1 of -1, and 10 of 1.0.
		text = strings.TrimSuffix(text, ".0")
		return text == "1", text == "1" || text == "0"
	}
	if yes.has(text) || no.has(text) {
		return yes.has(text), true
	}
	// Some databases write 1970, 1900 or 1753 for "never".
	d, isDate := parseDate(text)
	return dated && isDate && d.latest().Year() > 1970, dated && isDate
}

// unlisted takes Keycloak's ["true"] for true.
func unlisted(text string) string {
	if inner, listed := strings.CutPrefix(text, `["`); listed && !strings.Contains(inner, ",") {
		return strings.TrimSuffix(inner, `"]`)
	}
	return text
}

// Any column can bar a user, and none lifts what another has said.

func (u *row) bar(barred bool) {
	if barred {
		u.Status = user.Inactive
	}
}

func readStatus(u *row, c *column, text string) {
	active, plain := truth(text, c.folded == "activated")
	text = strings.TrimPrefix(text, "USER_STATE_")
	switch {
	case deletedWords.has(text):
		u.deleted = true
	case plain || activeWords.has(text) || banWords.has(text) || inactiveWords.has(text):
		u.bar(!active && !activeWords.has(text))
	default:
		u.problems.Add("status", "must be active or inactive, or a plain word for either, and not %s", quoted(text))
	}
}

// flag reads a column such as banned, which holds a yes, a time or a word, or else a no.
func (u *row) flag(c *column, text string) bool {
	set, plain := truth(text, true)
	word := banWords.has(text) || inactiveWords.has(text) || deletedWords.has(text)
	if !plain && !word && !activeWords.has(text) {
		u.problems.Add(c.Name, "must be true, false or a date, and not %s", quoted(text))
	}
	return set || word
}

// readDeleted takes a time to come for "not yet".
func readDeleted(u *row, c *column, text string) {
	d, _ := parseDate(text)
	u.deleted = u.deleted || u.flag(c, text) && !d.latest().After(u.now.AddDate(1, 0, 0))
}

// readAccountControl reads Active Directory's flags.
func readAccountControl(u *row, c *column, text string) {
	const disabled, lockedOut = 0x2, 0x10
	flags, err := strconv.Atoi(text)
	if u.bar(flags&(disabled|lockedOut) != 0); err != nil {
		u.problems.Add(c.Name, "must be a number, and not %s", quoted(text))
	}
}

// secretLike matches a long run without a space or a date's marks, which may be a key or a hash in the wrong column.
var secretLike = regexp.MustCompile(`\$|[A-Za-z\d+=_]*\d[A-Za-z\d+=_]{15}|[A-Za-z+=]{24}`)

// quoted is a cell as a message may show it.
func quoted(text string) string {
	if text = fmt.Sprintf("%.40q", text); secretLike.MatchString(text) {
		return "a long text"
	}
	return text
}

func readBlockedUntil(u *row, c *column, text string) {
	until, isDate := parseDate(text)
	switch {
	case isDate && until.in(c.order).IsZero():
		u.bar(until.ifDayFirst.After(u.now) || until.ifMonthFirst.After(u.now))
	case isDate && until.in(c.order).After(u.now):
		u.bar(true)
	case isDate:
		if u.Status == user.Inactive {
			u.note("Some users are inactive by another column, though the date in %.60q has passed. Activate those whose ban has ended.", c.Name)
		}
	case wordsOf("infinity forever permanent indefinite").has(text):
		u.bar(true)
	default:
		u.bar(u.flag(c, text))
	}
}
