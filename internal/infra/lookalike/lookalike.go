// Package lookalike tells whether a reader could take one name for another, by the confusable characters of Unicode's UTS #39.
package lookalike

import (
	"slices"
	"strings"
	"unicode"

	"github.com/mtibben/confusables"
	"golang.org/x/text/unicode/norm"
)

// dressing is the skeletons of words that leave a name reading as its owner's own.
var dressing = strings.Fields(skeleton("the my a official officially verified real genuine team by from new secure app inc ltd llc gmbh corp co hq"))

// PassesFor reports whether a name is another, or begins with it, in any spacing, letter case or look-alike letters.
// So "Acme Sync" and "Official ACME" pass for "Acme, Inc.", and "Sync for Acme" and "Acmeter" do not.
func PassesFor(name, other string) bool {
	// A letter may look like another in only one of its cases.
	for _, recase := range []func(string) string{strings.Clone, strings.ToUpper, strings.ToLower} {
		own, theirs := words(recase(name)), words(recase(other))
		bare := slices.DeleteFunc(slices.Clone(theirs), isDressing)
		for ; len(own) > 0; own = own[1:] {
			if begins(own, theirs) || begins(own, bare) {
				return true
			}
			if !isDressing(own[0]) {
				break
			}
		}
	}
	return false
}

func isDressing(word string) bool {
	return slices.Contains(dressing, word)
}

// begins reports whether some of the first words spell the others, wherever the spaces are.
func begins(words, others []string) bool {
	left := strings.Join(others, "")
	for _, word := range words {
		var fits bool
		if left, fits = strings.CutPrefix(left, word); !fits || left == "" {
			return fits
		}
	}
	return false
}

// words splits at anything but letters and digits, and where a capital follows a small letter.
func words(name string) []string {
	var spaced strings.Builder
	last := ' '
	for _, r := range norm.NFKD.String(strings.NewReplacer("™", " ", "℠", " ").Replace(name)) {
		if unicode.In(r, unicode.M, unicode.Cf, unicode.Other_Default_Ignorable_Code_Point) {
			continue
		}
		if unicode.IsLower(last) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		last = r
	}
	return strings.FieldsFunc(skeleton(spaced.String()), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// skeleton is the same for text that looks alike. A capital I looks like l, so i must count as l too.
func skeleton(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.M, r) {
			return -1
		} else if r == 'i' {
			return 'l'
		}
		return r
	}, strings.ToLower(confusables.Skeleton(strings.ToLower(confusables.Skeleton(text)))))
}
