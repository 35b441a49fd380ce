package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"
)

// MaxJSONDepth is how deeply a request's objects and arrays may nest.
const MaxJSONDepth = 16

var errBadText = errors.New("must be UTF-8 text without NUL characters")

func validText(s string) bool {
	return utf8.ValidString(s) && !strings.Contains(s, "\x00")
}

// WriteJSON sends a value.
func WriteJSON(w http.ResponseWriter, status int, value any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	// Only a client that has gone makes this fail.
	_ = json.NewEncoder(w).Encode(value)
}

// DecodeJSON reads a request body. Its errors read on from "the body".
func DecodeJSON(data []byte, into any) error {
	// Windows tools start a file with a byte-order mark.
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if !utf8.Valid(data) {
		return errBadText
	}
	if err := checkShape(data); err != nil {
		return err
	}
	err := json.Unmarshal(data, into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("has an unexpected %.40s at %q", mismatch.Value, "$."+mismatch.Field)
	}
	return notJSON(err)
}

// checkShape refuses deep nesting and an escaped NUL. Whatever else is wrong is left to the parser.
func checkShape(data []byte) error {
	depth, quoted := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\\' && bytes.HasPrefix(data[i:], []byte(`\u0000`)):
			return errBadText
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			if depth++; depth > MaxJSONDepth {
				return fmt.Errorf("must nest at most %d levels deep", MaxJSONDepth)
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return nil
}

func notJSON(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("is not valid JSON: %w", err)
}
