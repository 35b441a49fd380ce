package password

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/scrypt"
)

// These give scrypt the memory and the time that argon2 has.
const (
	maxScryptBytes     = maxArgonKiB << 10
	maxScryptWorkBytes = maxArgonWorkKiB << 10
	maxScryptFactor    = 32

	firebasePrefix = "$firebase-scrypt$"
	// These are the most that Firebase itself takes.
	maxFirebaseRounds, maxFirebaseCost = 8, 14
	maxFirebaseKey                     = 256
)

var (
	djangoScrypt   = regexp.MustCompile(`^scrypt\$(\d{1,9})\$([^$]+)\$(\d{1,9})\$(\d{1,9})\$([^$]+)$`)
	phcScrypt      = regexp.MustCompile(`^\$scrypt\$ln=(\d{1,2}),r=(\d{1,9}),p=(\d{1,9})\$([^$]+)\$([^$]+)$`)
	werkzeugScrypt = regexp.MustCompile(`^scrypt:(\d{1,9}):(\d{1,9}):(\d{1,9})\$([^$]+)\$([0-9a-f]+)$`)
	firebaseSyntax = regexp.MustCompile(`^` + regexp.QuoteMeta(firebasePrefix) + `([^$]+)\$([^$]+)$`)
)

func parseScrypt(stored string) (matcher, error) {
	var (
		n, r, p    int
		salt, want []byte
	)
	if parts := djangoScrypt.FindStringSubmatch(stored); parts != nil {
		n, r, p, salt, want = number(parts[1]), number(parts[3]), number(parts[4]), []byte(parts[2]), decode(parts[5])
	} else if parts := phcScrypt.FindStringSubmatch(stored); parts != nil {
		n, r, p, salt, want = 1<<min(number(parts[1]), 30), number(parts[2]), number(parts[3]), decode(parts[4]), decode(parts[5])
	} else if parts := werkzeugScrypt.FindStringSubmatch(stored); parts != nil {
		n, r, p, salt, want = number(parts[1]), number(parts[2]), number(parts[3]), []byte(parts[4]), decodeHex(parts[5])
	}
	switch {
	case salt == nil || len(want) < minKey || n < 2 || n&(n-1) != 0 || r < 1 || p < 1:
		return nil, errUnknown
	case max(r, p) > maxScryptFactor || n > maxScryptBytes/128/r || n*r*p > maxScryptWorkBytes/128:
		return nil, errCostly
	}
	return func(password []byte) bool {
		got, err := scrypt.Key(password, salt, n, r, p, len(want))
		return err == nil && subtle.ConstantTimeCompare(got, want) == 1
	}, nil
}

// Firebase is the hash parameters of a Firebase project, without which none of its hashes matches.
type Firebase struct {
	SignerKey     string `json:"signer_key" doc:"In base64, as Firebase's console shows it."`
	SaltSeparator string `json:"salt_separator" doc:"In base64." example:"Bw=="`
	Rounds        int    `json:"rounds" doc:"1 to 8." example:"8"`
	MemCost       int    `json:"mem_cost" doc:"1 to 14." example:"14"`
}

// Problems says what is wrong with each parameter.
func (f Firebase) Problems() map[string]error {
	problems := map[string]error{}
	if size := len(decode(f.SignerKey)); size < minKey || size > maxFirebaseKey {
		problems["signer_key"] = fmt.Errorf("must be the base64 of %d to %d bytes", minKey, maxFirebaseKey)
	}
	if decode(f.SaltSeparator) == nil || len(f.SaltSeparator) > maxFirebaseKey {
		problems["salt_separator"] = errors.New("must be short base64, such as Bw==")
	}
	if f.Rounds < 1 || f.Rounds > maxFirebaseRounds {
		problems["rounds"] = fmt.Errorf("must be 1 to %d", maxFirebaseRounds)
	}
	if f.MemCost < 1 || f.MemCost > maxFirebaseCost {
		problems["mem_cost"] = fmt.Errorf("must be 1 to %d", maxFirebaseCost)
	}
	return problems
}

// FirebaseHash is the form in which one is stored. Both parts are base64.
func FirebaseHash(salt, hash string) string {
	return firebasePrefix + salt + "$" + hash
}

// IsFirebase reports whether a stored hash needs its project's parameters.
func IsFirebase(stored string) bool {
	return strings.HasPrefix(stored, firebasePrefix)
}

// parse reads Firebase's scrypt, whose hash is the signer key encrypted under the derived one.
func (f Firebase) parse(parts []string) (matcher, error) {
	salt, want := decode(parts[1]), decode(parts[2])
	if salt == nil || len(want) < minKey {
		return nil, errUnknown
	}
	return func(password []byte) bool {
		key, err := scrypt.Key(password, slices.Concat(salt, decode(f.SaltSeparator)), 1<<f.MemCost, f.Rounds, 1, keySize)
		if err != nil {
			return false
		}
		block, err := aes.NewCipher(key)
		if err != nil {
			return false
		}
		got := decode(f.SignerKey)
		cipher.NewCTR(block, make([]byte, aes.BlockSize)).XORKeyStream(got, got) //nolint:gosec // the format has it so, and the key is salted
		return subtle.ConstantTimeCompare(got, want) == 1
	}, nil
}
