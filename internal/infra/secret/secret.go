// Package secret makes unguessable strings, and the digests that are stored in their place.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base32"
)

// Letters and digits need no escaping in a URL, a form or Basic credentials.
var encoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// New returns prefix followed by 256 random bits.
func New(prefix string) string {
	return prefix + random(32)
}

// Name returns prefix followed by 120 random bits: unique, but not meant to stay secret.
func Name(prefix string) string {
	return prefix + random(15)
}

func random(size int) string {
	raw := make([]byte, size)
	rand.Read(raw)
	return encoding.EncodeToString(raw)
}

// Digest is what is stored for a secret. With 256 random bits behind it, a slow hash adds nothing.
func Digest(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// Matches reports, in constant time, whether digest was made from secret.
func Matches(secret string, digest []byte) bool {
	return subtle.ConstantTimeCompare(Digest(secret), digest) == 1
}
