//go:build !linux || nolibcrypto || !(amd64 || arm64)

package libcrypto

import (
	"crypto"
	"crypto/rsa"
	"errors"
)

func load(*rsa.PrivateKey) (crypto.Signer, error) {
	return nil, errors.New("this build cannot load libcrypto")
}
