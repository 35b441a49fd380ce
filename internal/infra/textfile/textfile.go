// Package textfile reads text as editors, spreadsheets and shells save it.
package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns a file in UTF-8, UTF-16 or UTF-32 as UTF-8, with no byte-order mark and "\n" ending each line.
// Any other encoding is refused, since it could only be guessed.
func Decode(file []byte) (string, error) {
	if wide := wideEncoding(file); wide != nil {
		var err error
		if file, err = wide.NewDecoder().Bytes(file); err != nil {
			return "", err
		}
	}
	text := lineEnds.Replace(strings.TrimLeft(string(file), "\ufeff"))
	number := 0
	for line := range strings.Lines(text) {
		number++
		if !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return "", fmt.Errorf("line %d is not UTF-8 text; save the file as UTF-8", number)
		}
	}
	return text, nil
}

// wideEncoding goes by the byte-order mark, or else by the zero bytes around a first character that is ASCII.
func wideEncoding(file []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(file, []byte(mark)) }
	switch {
	case len(file) < 4:
		return nil
	case starts("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe\x00\x00") || string(file[1:4]) == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff") || file[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe") || file[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}
