package password

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"io"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

//go:embed common/passwords.txt.gz
var commonFile []byte

// common is one password to a line, in lower case. It is small enough to search as text.
var common = sync.OnceValue(func() string {
	file, err := gzip.NewReader(bytes.NewReader(commonFile))
	if err != nil {
		panic(err)
	}
	text, err := io.ReadAll(file)
	if err != nil {
		panic(err)
	}
	return "\n" + string(text)
})

// Normal is the form in which a password is counted and hashed. Keyboards differ in how they compose the
// same characters (NIST SP 800-63B §5.1.1.2).
func Normal(password string) string {
	return norm.NFKC.String(password)
}

// Common reports whether a password is among the first that a guesser tries.
func Common(password string) bool {
	password = strings.ToLower(Normal(password))
	first, _ := utf8.DecodeRuneInString(password)
	return strings.Trim(password, string(first)) == "" || strings.Contains(common(), "\n"+password+"\n")
}
