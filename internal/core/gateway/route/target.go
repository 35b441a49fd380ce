package route

import (
	"errors"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxTarget = 8192

var (
	// encodedAgain finds a slash, backslash, dot or NUL that a second round of decoding would reveal.
	encodedAgain = regexp.MustCompile(`(?i)%(25)*(2f|5c|2e|00)`)
	encodedASCII = regexp.MustCompile(`%[0-7]`)
)

// target is the path of a request to the API.
type target struct {
	// segments are decoded. A trailing slash adds none.
	segments []segment
	slashed  bool
}

// segment is one part of a path. Some routers decode it before they match, and some after.
type segment struct {
	text string
	// exact is the text, but with the escapes that it came with if any hides an ASCII character.
	exact string
	// readings is what loosely gives, with the folded text first.
	readings []string
}

// splitTarget reads a request's path, and refuses one that servers are known to read in different ways.
// Its errors read on from "the path".
func splitTarget(uri string) (target, error) {
	path, _, _ := strings.Cut(uri, "?")
	switch {
	case len(path) > maxTarget || strings.Count(path, "/") > 4*maxSegments:
		return target{}, errors.New("is too long")
	case !strings.HasPrefix(path, "/"):
		return target{}, errors.New("must start with a slash")
	case strings.Contains(path, "//"):
		return target{}, errors.New("has two slashes in a row")
	case strings.ContainsAny(path, "#; "):
		// Servlet containers drop everything from a semicolon to the end of its segment.
		return target{}, errors.New("has a semicolon, # or space; percent-encode it")
	}
	t := target{slashed: strings.HasSuffix(path, "/")}
	for raw := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' }) {
		text, err := url.PathUnescape(raw)
		switch {
		case len(t.segments) > 0 && strings.ContainsAny(t.segments[len(t.segments)-1].text, "?#"):
			return target{}, errors.New("goes on after an encoded ? or #")
		case err != nil || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
			return target{}, errors.New("has a control character or a broken escape")
		case strings.ContainsAny(text, `/\`) || encodedAgain.MatchString(text):
			return target{}, errors.New("has an encoded slash, a backslash, or an escape that is encoded twice")
		case strings.Trim(beforeDelimiter(text), ". ") == "":
			return target{}, errors.New("has a segment that could be read as . or .. or as empty")
		}
		if !encodedASCII.MatchString(raw) {
			raw = text
		}
		t.segments = append(t.segments, segment{text: text, exact: raw, readings: loosely(text)})
	}
	return t, nil
}

// beforeDelimiter is what is left of a segment if a proxy decodes it before the API parses it.
func beforeDelimiter(text string) string {
	if i := strings.IndexAny(text, ";?#"); i >= 0 {
		return text[:i]
	}
	return text
}

// loosely returns the ways in which a lenient router could read a segment: in any letter case
// (Express, ASP.NET), decoded twice, without padding, and without a format's ending (Rails, older Spring).
func loosely(decoded string) []string {
	text := decoded
	if twice, err := url.PathUnescape(text); err == nil {
		text = twice
	}
	text = fold(strings.Trim(beforeDelimiter(text), ". "))
	readings := []string{fold(decoded), text}
	if dot := strings.LastIndex(text, "."); dot > 0 {
		readings = append(readings, text[:dot])
	}
	return readings
}

// fold goes through capitals, so that "ſ" and "ı" meet the letters that some routers take them for.
func fold(text string) string {
	return strings.ToLower(strings.ToUpper(text))
}

func isBlank(r rune) bool {
	return !unicode.IsPrint(r) || r == ' '
}
