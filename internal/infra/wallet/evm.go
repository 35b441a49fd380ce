package wallet

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"
	"golang.org/x/crypto/sha3"
)

const (
	evmSignatureSize = 65
	// firstRecoveryCode is the lower of a signature's two values of v. Ledger sends 0 and 1 instead.
	firstRecoveryCode = 27
	noContracts       = "Contract wallets, such as Safe or a smart wallet, are not supported; use an ordinary account"
)

var evmSyntax = regexp.MustCompile(`^0x[0-9a-fA-F]{40}$`)

func keccak(data []byte) []byte {
	hash := sha3.NewLegacyKeccak256()
	hash.Write(data)
	return hash.Sum(nil)
}

// withChecksum is EIP-55.
func withChecksum(lowerHex string) string {
	digits, hash := []byte(lowerHex), hex.EncodeToString(keccak([]byte(lowerHex)))
	for i, digit := range digits {
		if digit >= 'a' && hash[i] >= '8' {
			digits[i] = digit - 'a' + 'A'
		}
	}
	return "0x" + string(digits)
}

func evmAddress(text string) (string, error) {
	if !evmSyntax.MatchString(text) {
		return "", errors.New("must be 0x and 40 hexadecimal digits")
	}
	digits := text[2:]
	address := withChecksum(strings.ToLower(digits))
	if text != address && digits != strings.ToLower(digits) && digits != strings.ToUpper(digits) {
		return "", errors.New("has capitals that do not match its checksum; look for a typing mistake")
	}
	return address, nil
}

// verifyEVM checks a personal_sign signature (EIP-191).
func verifyEVM(address, message, signature string) error {
	raw, err := hex.DecodeString(strings.TrimPrefix(signature, "0x"))
	switch {
	case err != nil || len(raw) > 0 && len(raw) < evmSignatureSize || signature == "":
		return errors.New("must be 0x and 130 hexadecimal digits")
	case len(raw) != evmSignatureSize:
		// Checking one needs a call to the chain (EIP-1271, ERC-6492).
		return errors.New("comes from a contract. " + noContracts)
	}
	if v := raw[64]; v < 2 || v == firstRecoveryCode || v == firstRecoveryCode+1 {
		digest := keccak(fmt.Appendf(nil, "\x19Ethereum Signed Message:\n%d%s", len(message), message))
		key, _, err := ecdsa.RecoverCompact(append([]byte{firstRecoveryCode + v%firstRecoveryCode}, raw[:64]...), digest)
		if err == nil && withChecksum(hex.EncodeToString(keccak(key.SerializeUncompressed()[1:])[12:])) == address {
			return nil
		}
	}
	return errors.New("was not made by this address's key. " + noContracts)
}
