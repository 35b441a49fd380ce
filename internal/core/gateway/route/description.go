package route

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// maxSummary leaves room in a sentence to say that more routes share the scope.
const maxSummary = scope.MaxDescription - 20

// tidy makes a summary one line that fits in a sentence.
func tidy(summary string) string {
	summary = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, summary[:min(len(summary), 8*maxSummary)])
	summary = strings.TrimRight(norm.NFC.String(strings.Join(strings.Fields(summary), " ")), ". ")
	if runes := []rune(summary); len(runes) > maxSummary {
		return string(runes[:maxSummary-1]) + "…"
	}
	return summary
}

// scopes lists every scope that the routes need and those above them, by name, each with a sentence.
func (a API) scopes() []scope.Derived {
	own := map[string][]Route{}
	for _, r := range a.Routes {
		if r.Public {
			continue
		}
		for _, level := range scopetree.Levels(r.Scope) {
			if _, known := own[level]; !known {
				own[level] = nil
			}
		}
		own[r.Scope] = append(own[r.Scope], r)
	}
	var derived []scope.Derived
	for _, name := range slices.Sorted(maps.Keys(own)) {
		derived = append(derived, scope.Derived{
			Entry:      scope.Entry{Name: name, Description: descriptionFor(name, own[name])},
			Summarised: slices.ContainsFunc(own[name], func(r Route) bool { return r.Summary != "" }),
		})
	}
	return derived
}

// descriptionFor names what each of a scope's routes does. Those that change something come first,
// so that it is the reading that is cut from a long sentence.
func descriptionFor(name string, routes []Route) string {
	if len(routes) == 0 {
		return "Do everything under “" + name + "”"
	}
	var writes, reads []string
	seen := map[string]bool{}
	for _, r := range routes {
		phrase := r.Summary
		if phrase == "" {
			phrase = tidy("Call " + r.Name())
		}
		switch {
		case seen[phrase]:
		case r.Method == "GET" || r.Method == "HEAD":
			reads = append(reads, phrase)
		default:
			writes = append(writes, phrase)
		}
		seen[phrase] = true
	}
	phrases := slices.Concat(writes, reads)
	sentence := phrases[0]
	for i, phrase := range phrases[1:] {
		if utf8.RuneCountInString(sentence+"; "+phrase) > maxSummary {
			return fmt.Sprintf("%s; and %d more", sentence, len(phrases)-1-i)
		}
		sentence += "; " + phrase
	}
	return sentence
}
