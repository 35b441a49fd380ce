package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	if err := checkTokens(data); err != nil {
		return err
	}
	err := json.Unmarshal(data, into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("has an unexpected %.40s at %q", mismatch.Value, "$."+mismatch.Field)
	}
	return notJSON(err)
}

func checkTokens(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	for depth := 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return notJSON(err)
		}
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if depth > MaxJSONDepth {
			return fmt.Errorf("must nest at most %d levels deep", MaxJSONDepth)
		}
		if text, ok := token.(string); ok && !validText(text) {
			return errBadText
		}
	}
}

func notJSON(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("is not valid JSON: %w", err)
}
