package route

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The words of a list.
const (
	publicWord   = "public"
	closedWord   = "closed"
	anyTokenWord = "any-token"
	scopeMarker  = "scope="
	declareWord  = "declare"
)

// maxLine leaves room for the longest path, rule and summary.
const maxLine = 2 * maxRule

var listStart = regexp.MustCompile(`^((([A-Za-z][A-Za-z-]*|\*)\s+)?/|` + declareWord + `\s)`)

// isList tells a plain list from YAML by its first line that is no comment.
func isList(text string) bool {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			return listStart.MatchString(line) && !strings.HasPrefix(line, "//")
		}
	}
	return false
}

// Text is the routes as a list that imports to the same.
func (a API) Text() string {
	var text strings.Builder
	for _, d := range a.Declared {
		text.WriteString(withSummary(declareWord+" "+d.Name, d.Description) + "\n")
	}
	for _, r := range a.Routes {
		text.WriteString(withSummary(r.Rule(), r.Summary) + "\n")
	}
	return text.String()
}

func withSummary(line, summary string) string {
	if summary == "" {
		return line
	}
	return line + " # " + summary
}

// Rule is the route as a list gives it, without its summary.
func (r Route) Rule() string {
	var ways []string
	switch {
	case r.Public:
		ways = append(ways, publicWord)
	case r.Closed:
		ways = append(ways, closedWord)
	}
	if r.stated() {
		for _, all := range r.Needs() {
			if len(all) == 0 {
				ways = append(ways, anyTokenWord)
			} else {
				ways = append(ways, scopeMarker+strings.Join(all, " and "+scopeMarker))
			}
		}
	}
	return strings.TrimSpace(r.Name() + " " + strings.Join(ways, " or "))
}

func (s *source) readLines(text string) {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			s.addLine(fmt.Sprintf("line %d", number), line)
		}
	}
}

func (s *source) readItems(t *tree, list *yaml.Node) {
	for i, item := range t.items(list) {
		s.addLine(fmt.Sprintf("routes[%d]", i), textOf(item))
	}
}

// addLine reads "[METHOD] /path [rule] [# summary]", or "declare NAME [# sentence]".
func (s *source) addLine(place, line string) {
	if s.full != nil {
		return
	}
	rule, summary, summarised := strings.Cut(strings.Join(strings.Fields(line[:min(len(line), maxLine)]), " ")+" ", " # ")
	words := strings.Fields(rule)
	if len(words) > 0 && strings.HasPrefix(words[0], "/") {
		words = slices.Insert(words, 0, anyMethod)
	}
	found := placed{place: place, written: line}
	switch {
	case len(words) == 2 && words[0] == declareWord:
		s.declare(words[1], summary)
		return
	case len(words) < 2 || !strings.HasPrefix(words[1], "/") && len(words) > 3:
		found.fault = errors.New("write a method and a path, then public or scope=NAME if need be, such as POST /api/v1/post/create")
	case len(line) >= maxLine && !summarised:
		found.fault = errLongRule
	default:
		found.Route = Route{Method: strings.ToUpper(words[0]), Path: words[1], Summary: summary}
		if found.fault = found.readRule(words[2:]); found.fault == nil {
			found.written = ""
		}
	}
	s.add(found)
}

var errRule = errors.New("write a method and a path, then public, closed, any-token or scope=NAME if need be, and # and a space before a summary")

// readRule reads words such as "scope=a and scope=b or scope=c".
func (r *Route) readRule(words []string) error {
	if len(words) == 0 {
		return nil
	}
	if len(words) == 1 && words[0] == closedWord {
		r.Closed = true
		return nil
	}
	var anyOf [][]string
	for way := range strings.SplitSeq(strings.Join(words, " "), " or ") {
		if strings.EqualFold(way, publicWord) {
			r.Public = true
			continue
		}
		all := []string{}
		for word := range strings.SplitSeq(way, " and ") {
			if name, named := strings.CutPrefix(word, scopeMarker); named && !strings.Contains(name, " ") {
				all = append(all, name)
			} else if way != anyTokenWord {
				return errRule
			}
		}
		anyOf = append(anyOf, all)
	}
	r.require(anyOf)
	return nil
}
