// Package secret makes unguessable strings, and the digests that are stored in their place.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base32"
	"encoding/binary"
	"hash/crc32"
	"time"
)

// Letters and digits need no escaping in a URL, a form or Basic credentials.
var encoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// New returns prefix followed by 256 random bits.
func New(prefix string) string {
	return prefix + random(32)
}

// Checked is New followed by its own CRC-32, with which a secret scanner can tell a real one from text that only looks like it.
func Checked(prefix string) string {
	body := New(prefix)
	return body + encoding.EncodeToString(binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(body))))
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

const stampSize = 6

// Dated is New with the time in front of the random bits, for a secret that is stored under its [Key].
func Dated(prefix string, now time.Time) string {
	raw := append(Stamp(now), make([]byte, 32)...)
	rand.Read(raw[stampSize:])
	return prefix + encoding.EncodeToString(raw)
}

// Stamp is a time as a key begins with it: 48 bits of Unix milliseconds.
func Stamp(t time.Time) []byte {
	return binary.BigEndian.AppendUint64(nil, uint64(t.UnixMilli()))[8-stampSize:]
}

// Key is the digest of a dated secret, behind its stamp. New rows then go at one end of an index, which stays
// fast however large it is. With bare digests each would dirty a page of its own.
func Key(dated string) []byte {
	// What does not decode gets a key that no row has.
	raw, _ := encoding.DecodeString(dated[max(0, len(dated)-encoding.EncodedLen(stampSize+32)):])
	return append(raw[:min(len(raw), stampSize)], Digest(dated)...)
}
