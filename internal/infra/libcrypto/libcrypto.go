// Package libcrypto makes RS256 signatures with the system's OpenSSL 3, which is several times as fast at them as Go.
// It loads the library at run time, on Linux. The build tag nolibcrypto leaves that out, for a fully static binary.
package libcrypto

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"errors"
)

// Signer returns a signer for SHA-256 digests, once it has seen that give the same signature as Go does.
func Signer(key *rsa.PrivateKey) (crypto.Signer, error) {
	native, err := load(key)
	if err != nil {
		return nil, err
	}
	return native, compare(native, key)
}

// compare relies on PKCS #1 v1.5 having no randomness.
func compare(native, own crypto.Signer) error {
	digest := sha256.Sum256([]byte(rand.Text()))
	got, failed := native.Sign(rand.Reader, digest[:], crypto.SHA256)
	want, err := own.Sign(rand.Reader, digest[:], crypto.SHA256)
	if err = cmp.Or(failed, err); err == nil && !bytes.Equal(got, want) {
		err = errors.New("libcrypto's signature differs from Go's")
	}
	return err
}
