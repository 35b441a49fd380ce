package route

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// bulky keys hold most of a document, and nothing that names a route.
	bulky = []string{
		"schemas", "schema", "definitions", "responses", "requestBody", "requestBodies", "content", "examples", "example", "callbacks",
		"webhooks", "x-webhooks", "description", "tags", "externalDocs", "x-codeSamples", "x-code-samples",
	}
	// Below these, a document's author chooses the keys.
	keptWhole = []string{"security", "securitySchemes", "securityDefinitions", "variables", "declared_scopes"}

	// blockKey matches a line of YAML up to the colon after its key.
	blockKey = regexp.MustCompile(`^( *(?:- +)*)("[^"]*"|'[^']*'|[^\s"'#\[{-][^#]*?):(?:\s|$)`)
	anchor   = regexp.MustCompile(`(?m)(^|[-:,\[{]) *&[\w-]+(\s|$)`)
)

// unneeded reports whether the value that some keys lead to can be left unread.
func unneeded(keys []string) bool {
	last := len(keys) - 1
	if !slices.Contains(bulky, keys[last]) || slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(keptWhole, key) }) {
		return false
	}
	// A shared parameter or path may be called anything.
	return last == 0 || keys[0] == "paths" ||
		keys[last-1] != "parameters" && keys[last-1] != "pathItems" && !strings.HasPrefix(keys[last-1], "x-")
}

// trimYAML empties the unneeded values of a large document in block style, and keeps its line numbers.
// It goes by indentation, and spares a value with an anchor, which something else may use.
func trimYAML(text string) string {
	var (
		trimmed strings.Builder
		keys    []string
		indents []int
	)
	for text != "" {
		line := firstLine(text)
		text = text[len(line):]
		found := blockKey.FindStringSubmatch(line)
		if found == nil {
			trimmed.WriteString(line)
			continue
		}
		indent := len(found[1])
		depth, _ := slices.BinarySearch(indents, indent)
		keys, indents = append(keys[:depth], strings.Trim(found[2], `"'`)), append(indents[:depth], indent)
		inline, drop := strings.TrimSpace(line[len(found[0]):]), depth < maxDepth && unneeded(keys)
		if !drop && (inline == "" || inline[0] == '#' || inline[0] == '&') {
			trimmed.WriteString(line)
			continue
		}
		// The lines that carry a text on are no keys, whatever they look like.
		rest := block(text, indent)
		if text = text[len(rest):]; drop && (!strings.Contains(line+rest, "&") || !anchor.MatchString(line+rest)) {
			line, rest = found[1]+found[2]+":\n", strings.Repeat("\n", strings.Count(rest, "\n"))
		}
		trimmed.WriteString(line)
		trimmed.WriteString(rest)
	}
	return trimmed.String()
}

func firstLine(text string) string {
	if end := strings.IndexByte(text, '\n'); end >= 0 {
		return text[:end+1]
	}
	return text
}

// block returns the lines that belong to a key: those further in, and the items of a list that starts right below it.
func block(text string, indent int) string {
	end := 0
	for line := range strings.Lines(text) {
		content := strings.TrimLeft(line, " ")
		at := len(line) - len(content)
		item := at == indent && (strings.HasPrefix(content, "- ") || content == "-\n")
		if at <= indent && !item && strings.TrimSpace(content) != "" && content[0] != '#' {
			break
		}
		end += len(line)
	}
	return text[:end]
}
