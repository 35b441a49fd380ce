package tenant

import (
	"crypto/rand"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// maxSlugStem leaves room for a suffix within 63 characters, the length of a DNS label.
const maxSlugStem = 48

var (
	marks      = regexp.MustCompile(`[\p{Mn}'’]`)
	separators = regexp.MustCompile(`[^a-z0-9]+`)
	// These letters have no decomposition to drop an accent from.
	plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ı", "i")
)

// slugsFor returns the slugs to try for a name, best first.
func slugsFor(name string) []string {
	plain := marks.ReplaceAllString(plainLetters.Replace(strings.ToLower(norm.NFKD.String(name))), "")
	stem := strings.Trim(separators.ReplaceAllString(plain, "-"), "-")
	stem = strings.TrimRight(stem[:min(len(stem), maxSlugStem)], "-")
	slugs := []string{stem}
	if stem == "" {
		stem, slugs = "org", nil
	}
	for _, length := range []int{4, 6, 14} {
		slugs = append(slugs, stem+"-"+strings.ToLower(rand.Text()[:length]))
	}
	return slugs
}
