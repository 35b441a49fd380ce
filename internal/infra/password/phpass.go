package password

import (
	"crypto/md5" //nolint:gosec // only to check hashes that were made elsewhere
	"crypto/sha512"
	"crypto/subtle"
	"regexp"
	"strings"
)

const (
	phpassAlphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	// The cost is the logarithm of the rounds. WordPress has 13, and Drupal up to 16.
	minPhpassCost, maxPhpassCost = 7, 17
	// Each round reads the password. Drupal takes no longer one either.
	maxPhpassPassword = 512
)

// phpassSyntax matches WordPress's and phpBB's, over MD5, and Drupal's, over SHA-512.
var phpassSyntax = regexp.MustCompile(`^\$([PHS])\$([./0-9A-Za-z])([./0-9A-Za-z]{8})([./0-9A-Za-z]+)$`)

func parsePhpass(parts []string) (matcher, error) {
	digest, length, cost := md5.New, 22, strings.Index(phpassAlphabet, parts[2])
	if parts[1] == "S" {
		digest, length = sha512.New, 43
	}
	switch {
	case len(parts[4]) != length || cost < minPhpassCost:
		return nil, errUnknown
	case cost > maxPhpassCost:
		return nil, errCostly
	}
	return func(password []byte) bool {
		if len(password) > maxPhpassPassword {
			return false
		}
		sum, h := []byte(parts[3]), digest()
		for range 1 + 1<<cost {
			h.Reset()
			h.Write(sum)
			h.Write(password)
			sum = h.Sum(sum[:0])
		}
		return subtle.ConstantTimeCompare(phpassEncode(sum)[:length], []byte(parts[4])) == 1
	}, nil
}

// phpassEncode writes six bits to a character, the lowest first.
func phpassEncode(raw []byte) (text []byte) {
	bits, held := 0, 0
	for _, b := range raw {
		for bits, held = bits|int(b)<<held, held+8; held >= 6; bits, held = bits>>6, held-6 {
			text = append(text, phpassAlphabet[bits&63])
		}
	}
	return append(text, phpassAlphabet[bits])
}
