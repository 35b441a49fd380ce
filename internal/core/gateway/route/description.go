package route

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// maxSummary leaves room in a sentence to say that more routes share the scope.
const maxSummary = scope.MaxDescription - 20

// oneLine makes a text one line that fits in a sentence.
func oneLine(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text[:min(len(text), 8*maxSummary)])
	text = norm.NFC.String(strings.Join(strings.Fields(text), " "))
	if runes := []rune(text); len(runes) > maxSummary {
		return string(runes[:maxSummary-1]) + "…"
	}
	return text
}

// tidy makes a summary a phrase that others can follow.
func tidy(summary string) string {
	return strings.TrimRight(oneLine(summary), ". ")
}

// scopes lists every scope that is declared, or that the routes need, and those above them, by name, each with a sentence.
func (a API) scopes(mode tenant.RouteScopes) []scope.Derived {
	own, sentences, flat := map[string][]Route{}, map[string]string{}, a.flat()
	for _, d := range a.Declared {
		// Some documents repeat the name for want of a description.
		if own[d.Name] = nil; d.Description != d.Name && strings.ContainsFunc(d.Description, unicode.IsLetter) {
			sentences[d.Name] = d.Description
		}
	}
	for _, r := range a.Routes {
		if r.Public && !r.stated() {
			continue
		}
		for _, name := range r.names() {
			if _, known := own[name]; !known {
				for _, level := range flat.Levels(name) {
					if _, known := own[level]; !known {
						own[level] = nil
					}
				}
			}
			own[name] = append(own[name], r)
		}
	}
	var derived []scope.Derived
	for _, name := range slices.Sorted(maps.Keys(own)) {
		d, routes := scope.Derived{Entry: scope.Entry{Name: name}, Summarised: true}, own[name]
		// A summary tells of one route, and a scope such as notes:read has many.
		summarised := slices.ContainsFunc(routes, func(r Route) bool { return r.Summary != "" && (mode == tenant.ByPath || r.stated()) })
		switch {
		case sentences[name] != "":
			d.Description = sentences[name]
		case summarised:
			d.Description = joinSummaries(name, routes)
		default:
			d.Description, d.Summarised = plainSentence(name, routes), false
		}
		derived = append(derived, d)
	}
	return derived
}

var wordBreak = regexp.MustCompile(`([a-z\d])([A-Z])|[-_.:/@ ]+`)

// plainSentence makes a sentence of a scope's name, and of whether its routes change anything. With no route, it is above others.
func plainSentence(name string, routes []Route) string {
	reads, writes := len(routes) == 0, len(routes) == 0
	for _, r := range routes {
		reads = reads || onlyReads(r.Method) || r.Method == anyMethod && (r.ReadScope == "" || r.ReadScope == name)
		writes = writes || !onlyReads(r.Method) && r.ReadScope != name
	}
	subject := strings.TrimPrefix(name, apart)
	if strings.Contains(name, "://") {
		subject = path.Base(name)
	}
	subject, detail, _ := strings.Cut(strings.TrimSuffix(strings.TrimSuffix(subject, readEnding), writeEnding), ":")
	if subject = inWords(subject); subject == "me" || subject == "self" || subject == "user" {
		subject = "account"
	}
	if detail != "" {
		subject += " (" + inWords(detail) + ")"
	}
	switch {
	case reads && writes:
		return oneLine("Read and change your " + subject)
	case writes:
		return oneLine("Create, change and delete your " + subject)
	}
	return oneLine("Read your " + subject)
}

func inWords(name string) string {
	return strings.ToLower(strings.TrimSpace(wordBreak.ReplaceAllString(name, "$1 $2")))
}

// joinSummaries names what each of a scope's routes does. Those that change something come first,
// so that it is the reading that is cut from a long sentence.
func joinSummaries(name string, routes []Route) string {
	var writes, reads []string
	seen := map[string]bool{}
	for _, r := range routes {
		phrase := r.Summary
		if phrase == "" {
			phrase = tidy(plainSentence(name, []Route{r}))
		}
		switch {
		case seen[phrase]:
		case onlyReads(r.Method):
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
