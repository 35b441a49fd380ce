package userimport

import (
	"regexp"
	"slices"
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
		provisioned recovery passwordexpired resetrequired forcechangepassword externalprovider userstateactive aktiv actif activo`)
	// banWords are plain wherever they stand, and inactiveWords in a column of statuses.
	banWords      = wordsOf("banned blocked suspended locked lockedout deactivated deprovisioned terminated blacklisted gesperrt")
	inactiveWords = wordsOf(`inactive disabled archived closed frozen revoked rejected expired cancelled canceled compromised spam spammer
		pending pendingapproval blockedpendingapproval ldapblocked staged waitlisted userstateinactive userstatelocked inaktiv inactif inactivo`)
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
	_, isDate := parseDate(text)
	return dated && isDate, dated && isDate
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
	switch {
	case deletedWords.has(text):
		u.deleted = true
	case plain || activeWords.has(text) || banWords.has(text) || inactiveWords.has(text):
		u.bar(!active && !activeWords.has(text))
	default:
		u.problems.Add("status", "must be active or inactive, or a plain word for either, and not %.40q", text)
	}
}

// flag reads a column such as banned, which holds a yes, a time or a word, or else a no.
func (u *row) flag(c *column, text string) bool {
	set, plain := truth(text, true)
	word := banWords.has(text) || inactiveWords.has(text) || deletedWords.has(text)
	if !plain && !word && !activeWords.has(text) {
		u.problems.Add(c.Name, "must be true, false or a date, and not %.40q", text)
	}
	return set || word
}

func readBlockedUntil(u *row, c *column, text string) {
	until, isDate := parseDate(text)
	switch {
	case isDate && until.in(c.order).IsZero():
		u.bar(until.ifDayFirst.After(u.now) || until.ifMonthFirst.After(u.now))
	case isDate:
		u.bar(until.in(c.order).After(u.now))
	case wordsOf("infinity forever permanent indefinite").has(text):
		u.bar(true)
	default:
		u.bar(u.flag(c, text))
	}
}

// looks is what the name of a column that is not understood suggests.
type looks int

const (
	// harmless is for a name about something else than the account, as in unlock_token and notifications_disabled.
	harmless looks = iota
	neutral
	// negative bars a user who has any value but a no, and positive one who has any but a yes.
	negative
	positive
)

var (
	wordStart     = regexp.MustCompile(`([a-z\d])([A-Z])`)
	nameWord      = regexp.MustCompile(`[\pL\d]+`)
	negativeNames = regexp.MustCompile(`^(bans?|\w*banned|shadowban|block|blocked|b(lack|lock)list(ed)?|den(y|ied)|suspen\w+|lock|locked|lockout|` +
		`disabled?|deactivat\w+|inactive|delet\w+|remov\w+|archived?|fr(ozen|eeze)|revoked|terminat\w+|barred|closed|spam(mer)?|restricted|` +
		`quarantined|offboard\w+|expelled|fraud\w*|abuse|tombstoned?|erased|anonymi[sz]ed|trashed|discarded|nologin|` +
		`gesperrt|sperre|gelöscht|bloqu\pL+|banni|geblokkeerd)$`)
	// A name looks positive if it has a word of the first kind, and no other but of the second.
	positiveNames = wordsOf("status state standing active aktiv actif activo enabled allowed allow permitted approved approval valid can has")
	accountNames  = wordsOf(`is user account member membership employee employment staff access login logon log sign signin in to moderation record
		profile lifecycle current flag code id`)
	expiryNames = wordsOf("expires expired expiry expiration until")
	otherThings = wordsOf(`token password passwd notification notifications newsletter marketing email emails mail sms mfa 2fa totp otp 2sv factor count
		credential types name surname city street address title department company theme`)
)

func looksOf(name string) looks {
	name = bracketed.ReplaceAllString(name[:min(len(name), maxColumnName)], "")
	parts := nameWord.FindAllString(strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2")), -1)
	only := func(allowed ...words) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !slices.ContainsFunc(allowed, func(w words) bool { return w[part] }) })
	}
	switch folded := strings.Join(parts, ""); {
	case folded == "blockcredential":
		return negative
	// ASP.NET has this for every user who could be locked out.
	case slices.ContainsFunc(parts, otherThings.has), folded == "lockoutenabled", folded == "lockversion":
		return harmless
	case slices.ContainsFunc(parts, negativeNames.MatchString),
		slices.ContainsFunc(parts, expiryNames.has) && only(expiryNames, positiveNames, accountNames, wordsOf("at on date")):
		return negative
	// An address has a state too.
	case slices.ContainsFunc(parts, positiveNames.has) && only(positiveNames, accountNames) && folded != "state":
		return positive
	}
	return neutral
}

// bars reports whether a value, under such a name, may mean that its user must not sign in.
func (l looks) bars(text string) bool {
	text = unlisted(text)
	if l == harmless || isNull(text, false) || text == "[]" || strings.HasPrefix(text, "{") {
		return false
	}
	value, plain := truth(text, false)
	switch l {
	case negative:
		return value || !plain && !activeWords.has(text) && !strings.EqualFold(text, "never")
	case positive:
		return !value && !activeWords.has(text)
	}
	return banWords.has(text) || deletedWords.has(text)
}
