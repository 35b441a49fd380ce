package route

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const (
	maxPath     = 512
	maxSegments = 32
	// wholeParameter and tailParameter are the shapes of "{id}" and "{rest...}".
	wholeParameter = "{}"
	tailParameter  = "{...}"
)

var (
	parameter = regexp.MustCompile(`\{[^{}/]+\}`)
	// Express writes ":id", and Flask and Django "<id>" or "<int:id>".
	colonParameter = regexp.MustCompile(`^:(\w+)$`)
	angleParameter = regexp.MustCompile(`<(?:\w+:)?(\w+)>`)
	angleTail      = regexp.MustCompile(`^<path:(\w+)>$`)
	// RFC 6570 writes "{+name}", AWS "{name+}", and Google's annotations "{name=shelves/*/books/**}".
	reservedParameter = regexp.MustCompile(`\{(?:\+([^{}/]+)|(\w+)\+)\}`)
	templateParameter = regexp.MustCompile(`\{([\w.]+)=([^{}]+)\}`)
	// literalSyntax is RFC 3986's pchar without the semicolon and the star, and with letters of any script.
	literalSyntax = regexp.MustCompile(`^[\pL\pM\pN._~!$&'()+,=:@-]*$`)
)

// normalPath checks a route's path, and writes its parameters in braces.
// Those that are named as multiSegment can hold slashes.
func normalPath(path string, multiSegment ...string) (string, error) {
	if len(path) <= maxPath {
		path = markMultiSegment(path, multiSegment)
	}
	segments := strings.Split(path, "/")
	if len(path) > maxPath || len(segments) > maxSegments+1 {
		return "", fmt.Errorf("the path must have at most %d bytes and %d segments", maxPath, maxSegments)
	}
	if segments[0] != "" || len(segments) == 1 {
		return "", errors.New("the path must start with a slash")
	}
	for i := 1; i < len(segments); i++ {
		segment, last := inBraces(segments[i]), i == len(segments)-1
		switch {
		case segment == "" && !last, segment == ".", segment == "..":
			return "", errors.New("the path must have no empty, . or .. segment")
		case !literalSyntax.MatchString(parameter.ReplaceAllString(segment, "")) || strings.ContainsFunc(segment, isBlank):
			return "", fmt.Errorf("%.40q cannot be part of a path; write a parameter as {name}, and leave out escapes and any query", segments[i])
		case segments[i] == "*" && !last:
			return "", errors.New("a star takes the rest of the path, and must be its whole last segment")
		case strings.Contains(segment, "...}") && (!holdsSlashes(shapeOf(segment)) || strings.Count(segment, "{") > 1):
			return "", errors.New("a parameter that holds slashes must start its segment, and be the only one there")
		}
		segments[i] = segment
	}
	if path = strings.Join(segments, "/"); len(path) > maxPath {
		return "", fmt.Errorf("the path must have at most %d bytes", maxPath)
	}
	if strings.Count(strings.TrimSuffix(path, "...}"), "...}") > 1 {
		return "", errors.New("beside the one that ends a path, only one parameter can hold slashes")
	}
	return path, nil
}

// nearestPath is the path that requests for one at fault would have: without its query, its escapes and its empty segments.
func nearestPath(path string) (string, error) {
	path = path[:strings.IndexAny(strings.ReplaceAll(path, "{?", "??")+"?", "?#")]
	if decoded, err := url.PathUnescape(path); err == nil {
		path = decoded
	}
	return normalPath(cmp.Or(cleanBase(path), "/"))
}

func markMultiSegment(path string, names []string) string {
	path = templateParameter.ReplaceAllStringFunc(path, func(template string) string {
		name, pattern, _ := strings.Cut(strings.Trim(template, "{}"), "=")
		return strings.NewReplacer("**", "{"+name+"...}", "*", "{"+name+"}").Replace(pattern)
	})
	return parameter.ReplaceAllStringFunc(reservedParameter.ReplaceAllString(path, "{$1$2...}"), func(written string) string {
		if name := strings.Trim(written, "{}"); slices.Contains(names, name) {
			return "{" + name + "...}"
		}
		return written
	})
}

// holdsSlashes reports whether a segment's shape stands for one segment or more.
func holdsSlashes(shape string) bool {
	return strings.HasPrefix(shape, tailParameter)
}

func inBraces(segment string) string {
	if segment == "*" {
		return "{rest...}"
	}
	if strings.ContainsAny(segment, "{}") {
		return segment
	}
	segment = angleTail.ReplaceAllString(segment, "{$1...}")
	return angleParameter.ReplaceAllString(colonParameter.ReplaceAllString(segment, "{$1}"), "{$1}")
}

// shapeOf drops the names of a path's parameters. Two paths of one shape match the same requests.
func shapeOf(path string) string {
	return parameter.ReplaceAllStringFunc(path, func(name string) string {
		if strings.HasSuffix(name, "...}") {
			return tailParameter
		}
		return wholeParameter
	})
}

// fits reports whether a segment matches a shape such as "{}.json". A parameter takes at least one character.
func fits(shape, segment string) bool {
	literals := strings.Split(shape, wholeParameter)
	rest, ok := strings.CutPrefix(segment, literals[0])
	if !ok {
		return false
	}
	for _, literal := range literals[1 : len(literals)-1] {
		if rest == "" {
			return false
		}
		if _, rest, ok = strings.Cut(rest[1:], literal); !ok {
			return false
		}
	}
	ending := literals[len(literals)-1]
	return len(rest) > len(ending) && strings.HasSuffix(rest, ending)
}
