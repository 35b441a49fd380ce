package password

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // only to check hashes that were made elsewhere
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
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
	errUnknown = errors.New("is not bcrypt, PBKDF2, argon2, scrypt or phpass in a known form")
	errCostly  = errors.New("has a cost that would stall the server")
)

var (
	bcryptSyntax = regexp.MustCompile(`^(bcrypt\$|bcrypt_sha256\$|\{bcrypt\}|\$wp)?(\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53})$`)
	argonSyntax  = regexp.MustCompile(`^(?:argon2)?\$(argon2id?)\$v=19\$m=(\d{1,9}),t=(\d{1,9}),p=(\d{1,9})\$([^$]+)\$([^$]+)$`)
	// Django's form starts without a dollar, and its salt is not encoded.
	pbkdf2Syntax = regexp.MustCompile(`^(\$?)pbkdf2(?:[_-](sha1|sha256|sha512))?\$(?:i=)?(\d{1,12})(?:,l=\d+)?\$([^$]+)\$([^$]+)$`)
)

// Werkzeug's salt is not encoded, and its key is in hex.
var werkzeugPBKDF2 = regexp.MustCompile(`^()pbkdf2:(sha1|sha256|sha512):(\d{1,12})\$([^$]+)\$([0-9a-f]+)$`)

// matcher reports whether a password is the one that a hash was made from.
type matcher func(password []byte) bool

// Check refuses a hash that Verify could not use.
func Check(stored string) error {
	_, err := parse(stored, Firebase{})
	return err
}

func parse(stored string, project Firebase) (matcher, error) {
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
		return parsePBKDF2(parts, decode(parts[5]))
	}
	if parts := werkzeugPBKDF2.FindStringSubmatch(stored); parts != nil {
		return parsePBKDF2(parts, decodeHex(parts[5]))
	}
	if parts := phpassSyntax.FindStringSubmatch(stored); parts != nil {
		return parsePhpass(parts)
	}
	if parts := firebaseSyntax.FindStringSubmatch(stored); parts != nil {
		return project.parse(parts)
	}
	if phc := fromASPNET(stored); phc != "" {
		return parse(phc, project)
	}
	return parseScrypt(stored)
}

// fromASPNET rewrites version 2 or 3 of ASP.NET Identity's hash, which is PBKDF2 in binary. It is empty for anything else.
func fromASPNET(stored string) string {
	const header, v2Salt, v2Size = 13, 16, 49
	raw, encode := decode(stored), base64.RawStdEncoding.EncodeToString
	if len(raw) == v2Size && raw[0] == 0 {
		return "$pbkdf2-sha1$i=1000$" + encode(raw[1:1+v2Salt]) + "$" + encode(raw[1+v2Salt:])
	}
	if len(raw) < header || raw[0] != 1 {
		return ""
	}
	digest, rounds, salt := binary.BigEndian.Uint32(raw[1:]), binary.BigEndian.Uint32(raw[5:]), int(binary.BigEndian.Uint32(raw[9:]))
	if raw = raw[header:]; digest > 2 || salt < 0 || salt > len(raw) {
		return ""
	}
	return fmt.Sprintf("$pbkdf2-%s$i=%d$%s$%s", []string{"sha1", "sha256", "sha512"}[digest], rounds, encode(raw[:salt]), encode(raw[salt:]))
}

func decodeHex(text string) []byte {
	raw, err := hex.DecodeString(text)
	if err != nil {
		return nil
	}
	return raw
}

// number reads digits that a pattern has matched.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

var alphabets = strings.NewReplacer(".", "+", "-", "+", "_", "/")

// decode reads base64 with or without padding, in either alphabet, and with the dot that passlib writes for a plus. It is nil for anything else.
func decode(text string) []byte {
	raw, err := base64.RawStdEncoding.DecodeString(alphabets.Replace(strings.TrimRight(text, "=")))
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
		switch parts[1] {
		case "bcrypt_sha256$":
			password = fmt.Appendf(nil, "%x", sha256.Sum256(password))
		case "$wp":
			// WordPress 6.8 does this so that all of a long password counts.
			mac := hmac.New(sha512.New384, []byte("wp-sha384"))
			mac.Write(password)
			password = base64.StdEncoding.AppendEncode(nil, mac.Sum(nil))
		}
		return bcrypt.CompareHashAndPassword([]byte(parts[2]), password[:min(len(password), bcryptReads)]) == nil
	}, nil
}

func parsePBKDF2(parts []string, want []byte) (matcher, error) {
	digest := map[string]func() hash.Hash{"": sha1.New, "sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}[parts[2]]
	rounds, salt := number(parts[3]), []byte(parts[4])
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
