// Package keys holds the master key, and the signing keys that are sealed under it.
package keys

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/crypto/chacha20poly1305"
)

const masterSize = 32

// ErrSeal means that a value was sealed under another key or purpose, or was altered.
var ErrSeal = errors.New("the sealed value does not open")

// Master seals secrets that must be read back.
type Master struct {
	// XChaCha20's nonces are long enough to be drawn at random without limit.
	aead   cipher.AEAD
	macKey []byte
}

// ParseMaster reads a key of 32 bytes in base64.
func ParseMaster(text string) (*Master, error) {
	text = strings.NewReplacer("-", "+", "_", "/").Replace(strings.TrimRight(strings.TrimSpace(text), "="))
	raw, err := base64.RawStdEncoding.DecodeString(text)
	if err != nil || len(raw) != masterSize {
		return nil, errors.New("must be 32 bytes in base64; make one with: openssl rand -base64 32")
	}
	derived, err := hkdf.Key(sha256.New, raw, nil, "lintel master key", chacha20poly1305.KeySize+sha256.Size)
	if err != nil {
		return nil, err
	}
	aead, err := chacha20poly1305.NewX(derived[:chacha20poly1305.KeySize])
	if err != nil {
		return nil, err
	}
	return &Master{aead: aead, macKey: derived[chacha20poly1305.KeySize:]}, nil
}

// ReadMaster reads a key from a file.
func ReadMaster(path string) (*Master, error) {
	text, err := os.ReadFile(filepath.Clean(path))
	if err != nil {
		return nil, err
	}
	master, err := ParseMaster(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return master, nil
}

// CreateMaster writes a new key to a file that only its owner can read. It never replaces a file.
func CreateMaster(path string) (*Master, error) {
	raw := make([]byte, masterSize)
	rand.Read(raw)
	text := base64.StdEncoding.EncodeToString(raw)
	file, err := os.OpenFile(filepath.Clean(path), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	_, err = fmt.Fprintln(file, text)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return ParseMaster(text)
}

// Seal encrypts and authenticates plain. It opens only for the same purpose.
func (m *Master) Seal(purpose string, plain []byte) []byte {
	nonce := make([]byte, m.aead.NonceSize())
	rand.Read(nonce)
	return m.aead.Seal(nonce, nonce, plain, []byte(purpose))
}

// Open reverses Seal.
func (m *Master) Open(purpose string, sealed []byte) ([]byte, error) {
	size := m.aead.NonceSize()
	if len(sealed) < size {
		return nil, ErrSeal
	}
	plain, err := m.aead.Open(nil, sealed[:size], sealed[size:], []byte(purpose))
	if err != nil {
		return nil, ErrSeal
	}
	return plain, nil
}

// SealText is Seal in a form that fits a URL or a text column.
func (m *Master) SealText(purpose string, plain []byte) string {
	return base64.RawURLEncoding.EncodeToString(m.Seal(purpose, plain))
}

// OpenText reverses SealText.
func (m *Master) OpenText(purpose, text string) ([]byte, error) {
	sealed, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return nil, ErrSeal
	}
	return m.Open(purpose, sealed)
}

// Tag returns a code that only a holder of the key can compute for this purpose and message.
func (m *Master) Tag(purpose, message string) string {
	mac := hmac.New(sha256.New, m.macKey)
	mac.Write([]byte(purpose + "\x00" + message))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}
