package password

import (
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // only to check hashes that were made elsewhere
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"hash"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"
)

// The most work that checking a stored hash may take: about a second, which admits the defaults of Django, PHP and Keycloak.
const (
	maxBcryptCost   = 14
	maxArgonKiB     = 128 << 10
	maxArgonWorkKiB = 512 << 10
	maxArgonLanes   = 16
	maxPBKDF2Rounds = 3_000_000
	maxHashText     = 512
	minKey          = 16
	bcryptReads     = 72
)

// These errors read on from "the password hash". They never quote it: it may be a password.
var (
	errUnknown = errors.New("is not bcrypt, PBKDF2 or argon2 in a known form")
	errCostly  = errors.New("has a cost that would stall the server")
)

var (
	bcryptSyntax = regexp.MustCompile(`^(bcrypt\$|bcrypt_sha256\$)?(\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53})$`)
	argonSyntax  = regexp.MustCompile(`^(?:argon2)?\$(argon2id?)\$v=19\$m=(\d{1,9}),t=(\d{1,9}),p=(\d{1,9})\$([^$]+)\$([^$]+)$`)
	// Django's form starts without a dollar, and its salt is not encoded.
	pbkdf2Syntax = regexp.MustCompile(`^(\$?)pbkdf2(?:[_-](sha1|sha256|sha512))?\$(?:i=)?(\d{1,12})(?:,l=\d+)?\$([^$]+)\$([^$]+)$`)
)

// matcher reports whether a password is the one that a hash was made from.
type matcher func(password []byte) bool

// Check refuses a hash that Verify could not use.
func Check(stored string) error {
	_, err := parse(stored)
	return err
}

func parse(stored string) (matcher, error) {
	if len(stored) > maxHashText {
		return nil, errUnknown
	}
	if parts := argonSyntax.FindStringSubmatch(stored); parts != nil {
		return parseArgon(parts)
	}
	if parts := bcryptSyntax.FindStringSubmatch(stored); parts != nil {
		return parseBcrypt(parts)
	}
	if parts := pbkdf2Syntax.FindStringSubmatch(stored); parts != nil {
		return parsePBKDF2(parts)
	}
	return nil, errUnknown
}

// number reads digits that a pattern has matched.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// decode reads base64 with or without padding, and with the dot that passlib writes for a plus. It is nil for anything else.
func decode(text string) []byte {
	raw, err := base64.RawStdEncoding.DecodeString(strings.ReplaceAll(strings.TrimRight(text, "="), ".", "+"))
	if err != nil {
		return nil
	}
	return raw
}

func parseArgon(parts []string) (matcher, error) {
	derive, memory, passes, lanes := argon2.IDKey, number(parts[2]), number(parts[3]), number(parts[4])
	salt, want := decode(parts[5]), decode(parts[6])
	switch {
	case salt == nil || len(want) < minKey || passes < 1 || lanes < 1 || memory < 8*lanes:
		return nil, errUnknown
	case memory > maxArgonKiB || max(memory, 1024)*passes > maxArgonWorkKiB || lanes > maxArgonLanes:
		return nil, errCostly
	case parts[1] == "argon2i":
		derive = argon2.Key
	}
	return func(password []byte) bool {
		got := derive(password, salt, uint32(passes), uint32(memory), uint8(lanes), uint32(len(want))) //nolint:gosec // each is bounded above
		return subtle.ConstantTimeCompare(got, want) == 1
	}, nil
}

func parseBcrypt(parts []string) (matcher, error) {
	if cost := number(parts[3]); cost > maxBcryptCost {
		return nil, errCostly
	} else if cost < bcrypt.MinCost {
		return nil, errUnknown
	}
	return func(password []byte) bool {
		if parts[1] == "bcrypt_sha256$" {
			password = fmt.Appendf(nil, "%x", sha256.Sum256(password))
		}
		return bcrypt.CompareHashAndPassword([]byte(parts[2]), password[:min(len(password), bcryptReads)]) == nil
	}, nil
}

func parsePBKDF2(parts []string) (matcher, error) {
	digest := map[string]func() hash.Hash{"": sha1.New, "sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}[parts[2]]
	rounds, salt, want := number(parts[3]), []byte(parts[4]), decode(parts[5])
	if parts[1] != "" {
		salt = decode(parts[4])
	}
	switch {
	case salt == nil || len(want) < minKey || rounds < 1:
		return nil, errUnknown
	case rounds > maxPBKDF2Rounds:
		return nil, errCostly
	}
	// Each further block costs as much again, and adds nothing to the check.
	want = want[:min(len(want), digest().Size())]
	return func(password []byte) bool {
		got, err := pbkdf2.Key(digest, string(password), salt, rounds, len(want))
		return err == nil && subtle.ConstantTimeCompare(got, want) == 1
	}, nil
}
