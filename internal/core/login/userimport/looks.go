package userimport

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// looks is what the name of a column that is not understood suggests.
type looks int

const (
	// harmless is for a name about something else than the account, as in unlock_token and notifications_disabled.
	harmless looks = iota
	// neutral bars a user only by a plain word such as "banned", and stateful by any word for an inactive status.
	neutral
	stateful
	// negative bars a user who has any value but a no, positive one who has any but a yes, and expiring one whose date has passed.
	negative
	positive
	expiring
)

var (
	wordStart = regexp.MustCompile(`([a-z\d])([A-Z])`)
	nameWord  = regexp.MustCompile(`[\pL\d]+`)
	// negativeWord matches whole words that are short, and stems that say enough within a longer one.
	negativeWord = regexp.MustCompile(`^(is|user|account|shadow)?(bans?|block|lock|deny|denied|del|closed|spam|spammer|abuse|sperre|banni)$|` +
		`banned|blocked|b(lack|lock)list|suspen|locked|lockout|disabled?$|deactivat|inactive|delet|remov|archived?$|frozen|freeze|revoked|terminat|` +
		`barred|restricted|prohibit|forbid|quarantin|offboard|expelled|fraud|tombstone|erased|anonymi[sz]ed|trashed|discarded|nologin|` +
		`gesperrt|gelöscht|bloqu|geblokkeerd`)
	negated = regexp.MustCompile(`(non|not|un)(locked|blocked|banned|expired|suspended|deleted|disabled)`)

	// A name looks positive if it has a word of the first kind, and no other but of the second.
	positiveNames = wordsOf("status standing active aktiv actif activo enabled allowed allow permitted approved approval valid can has")
	accountNames  = wordsOf(`is user account member membership employee employment staff access login logon log sign signin in to moderation record
		profile lifecycle current flag code id state`)
	expiryNames = wordsOf("expires expired expiry expiration until")
	timeNames   = wordsOf("at on date")
	stateNames  = wordsOf("state status type")
	signInNames = wordsOf("login logon signin")
	otherThings = wordsOf(`token password passwd credential credentials notification notifications newsletter marketing email emails mail sms mfa 2fa totp
		otp 2sv factor count types version subscription payment billing invitation last`)
	// Under these, a word such as "Locked" is only a text.
	textNames = wordsOf("name surname city street address title department company theme")

	endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
)

func looksOf(name string) looks {
	name = bracketed.ReplaceAllString(name[:min(len(name), maxColumnName)], "")
	parts := nameWord.FindAllString(strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2")), -1)
	some := func(w words) bool { return slices.ContainsFunc(parts, w.has) }
	only := func(allowed ...words) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !slices.ContainsFunc(allowed, func(w words) bool { return w[part] }) })
	}
	switch folded, barring := strings.Join(parts, ""), slices.ContainsFunc(parts, negativeWord.MatchString); {
	// ASP.NET's LockoutEnabled says that a user could be locked out.
	case some(otherThings) && (!barring || !some(signInNames) || parts[0] == "last"), barring && strings.HasSuffix(folded, "enabled"):
		return harmless
	case negated.MatchString(folded):
		return positive
	case barring:
		return negative
	case some(textNames):
		return harmless
	case some(expiryNames) && only(expiryNames, positiveNames, accountNames, timeNames):
		return expiring
	case some(positiveNames) && only(positiveNames, accountNames), len(parts) > 1 && some(stateNames) && only(accountNames):
		return positive
	case some(stateNames):
		return stateful
	}
	return neutral
}

// bars reports whether a value, under such a name, may mean that its user must not sign in.
func (l looks) bars(text string, now time.Time) bool {
	text = unlisted(text)
	if l == harmless || isNull(text, false) || text == "[]" || text == "{}" || text[0] == '{' && l != negative {
		return false
	}
	value, plain := truth(text, l == negative)
	switch l {
	case negative:
		return value || !plain && !activeWords.has(text) && !strings.EqualFold(text, "never") && !strings.EqualFold(text, "none")
	case positive:
		_, isDate := parseDate(text)
		return !value && !isDate && !activeWords.has(text)
	case expiring:
		d, _ := parseDate(text)
		return value || d.latest().Year() > 1970 && d.latest().Before(now)
	}
	return banWords.has(text) || deletedWords.has(text) || l == stateful && inactiveWords.has(text)
}
