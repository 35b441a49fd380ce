package wallet

import (
	"crypto/ed25519"
	"errors"

	"filippo.io/edwards25519"
	"github.com/mr-tron/base58"
)

// decode refuses long text first, since base58 takes quadratic time.
func decode(text string, size int) ([]byte, bool) {
	if len(text) > 2*size {
		return nil, false
	}
	raw, err := base58.Decode(text)
	return raw, err == nil && len(raw) == size
}

func solanaAddress(text string) (string, error) {
	key, ok := decode(text, ed25519.PublicKeySize)
	if !ok {
		return "", errors.New("must be a public key in base58")
	}
	// A program's address is off the curve, and anyone can sign for a point of small order.
	point, err := new(edwards25519.Point).SetBytes(key)
	if err != nil || point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 1 {
		return "", errors.New("has no key of its own. Contract wallets, such as a multisig, are not supported; use an ordinary account")
	}
	return text, nil
}

func verifySolana(address, message, signature string) error {
	key, isKey := decode(address, ed25519.PublicKeySize)
	raw, isSignature := decode(signature, ed25519.SignatureSize)
	switch {
	case !isSignature:
		return errors.New("must be 64 bytes in base58")
	case !isKey || !ed25519.Verify(key, []byte(message), raw):
		return errors.New("was not made by this address's key. A Ledger wraps the message before signing, and is not supported")
	}
	return nil
}
