package tenant

import (
	"crypto/rand"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// maxSlug is the length of a DNS label.
const maxSlug = 63

var (
	marks      = regexp.MustCompile(`[\p{Mn}'’]`)
	separators = regexp.MustCompile(`[^a-z0-9]+`)
	// These letters have no decomposition to drop an accent from.
	plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ı", "i")
)

// Slugify returns the slug that a name suggests. It is empty for a name with no Latin letter or digit.
func Slugify(name string) string {
	plain := marks.ReplaceAllString(plainLetters.Replace(strings.ToLower(norm.NFKD.String(name))), "")
	stem := strings.Trim(separators.ReplaceAllString(plain, "-"), "-")
	return strings.TrimRight(stem[:min(len(stem), maxSlug)], "-")
}

// slugsFor returns the slugs to try for a name, best first.
func slugsFor(name string) []string {
	stem := Slugify(name)
	slugs := []string{stem}
	if stem == "" {
		stem, slugs = "org", nil
	}
	for _, length := range []int{4, 6, 14} {
		short := strings.TrimRight(stem[:min(len(stem), maxSlug-1-length)], "-")
		slugs = append(slugs, short+"-"+strings.ToLower(rand.Text()[:length]))
	}
	return slugs
}
