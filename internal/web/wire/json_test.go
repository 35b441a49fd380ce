package wire

import (
	"encoding/json"
	"strings"
	"testing"
)

// FuzzDecodeJSON holds the byte scanner to what the standard parser's tokens say.
func FuzzDecodeJSON(f *testing.F) {
	for _, seed := range []string{
		`{"a": "\\u0000"}`, `{"a": "\u0000"}`, `["\"[[[[[[[[[[[[[[[[[[", "\\"]`,
		strings.Repeat("[", 16) + strings.Repeat("]", 16), strings.Repeat("[", 17) + strings.Repeat("]", 17),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !json.Valid([]byte(text)) || !validText(text) {
			return
		}
		decoder, depth, fit := json.NewDecoder(strings.NewReader(text)), 0, true
		decoder.UseNumber()
		for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
			switch token {
			case json.Delim('{'), json.Delim('['):
				depth++
			case json.Delim('}'), json.Delim(']'):
				depth--
			}
			value, _ := token.(string)
			fit = fit && depth <= MaxJSONDepth && validText(value)
		}
		if err := DecodeJSON([]byte(text), new(json.RawMessage)); fit != (err == nil) {
			t.Errorf("%q gave %v", text, err)
		}
	})
}
