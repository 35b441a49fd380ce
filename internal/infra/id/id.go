// Package id makes and reads the UUIDs that name rows.
package id

import "github.com/google/uuid"

// New returns a version 7 UUID. These sort by time, so rows list in the order they
// were made and indexes grow at one end.
func New() string {
	return uuid.Must(uuid.NewV7()).String()
}

// Canonical returns a UUID as it is stored, whatever its letter case. Other text comes back unchanged.
func Canonical(text string) string {
	if !Valid(text) {
		return text
	}
	return uuid.MustParse(text).String()
}

// Valid reports whether text is a UUID in the usual hyphenated form.
func Valid(text string) bool {
	return len(text) == 36 && uuid.Validate(text) == nil
}
