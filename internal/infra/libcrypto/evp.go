//go:build linux && !nolibcrypto && (amd64 || arm64)

package libcrypto

import (
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"io"
	"runtime"
	"sync"

	"github.com/ebitengine/purego"
)

// pkcs1Padding is RSA_PKCS1_PADDING.
const pkcs1Padding = 1

// evp is the library's functions. A uintptr is one of its own objects.
type evp struct {
	secureMemory, sha256 func() uintptr
	newBuffer            func(method uintptr) uintptr
	write                func(buffer uintptr, data []byte, length int32) int32
	readKey              func(buffer, into uintptr) uintptr
	newContext           func(key, engine uintptr) uintptr
	begin                func(context uintptr) int32
	setPadding           func(context uintptr, padding int32) int32
	setDigest            func(context, digest uintptr) int32
	sign                 func(context uintptr, signature []byte, length *uintptr, digest []byte, digestLength uintptr) int32

	freeBuffer, freeKey, freeContext func(uintptr)
}

var library = sync.OnceValues(func() (*evp, error) {
	handle, err := purego.Dlopen("libcrypto.so.3", purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return nil, err
	}
	c := &evp{}
	for name, function := range map[string]any{
		"BIO_s_secmem": &c.secureMemory, "BIO_new": &c.newBuffer, "BIO_write": &c.write, "BIO_vfree": &c.freeBuffer,
		"d2i_PrivateKey_bio": &c.readKey, "EVP_PKEY_free": &c.freeKey, "EVP_PKEY_CTX_new": &c.newContext, "EVP_PKEY_CTX_free": &c.freeContext,
		"EVP_sha256": &c.sha256, "EVP_PKEY_CTX_set_signature_md": &c.setDigest, "EVP_PKEY_CTX_set_rsa_padding": &c.setPadding,
		"EVP_PKEY_sign_init": &c.begin, "EVP_PKEY_sign": &c.sign,
	} {
		address, err := purego.Dlsym(handle, name)
		if err != nil {
			return nil, err
		}
		purego.RegisterFunc(function, address)
	}
	return c, nil
})

type signer struct {
	*evp
	public *rsa.PublicKey
	// contexts holds those that are idle. Each call takes a thread, so they also bound those to one for each processor.
	contexts chan uintptr
}

func load(key *rsa.PrivateKey) (crypto.Signer, error) {
	c, err := library()
	if err != nil {
		return nil, err
	}
	der, buffer := x509.MarshalPKCS1PrivateKey(key), c.newBuffer(c.secureMemory())
	defer c.freeBuffer(buffer)
	// A failure here shows as a key that does not load.
	c.write(buffer, der, int32(len(der))) //nolint:gosec // a key is a few kilobytes
	loaded := c.readKey(buffer, 0)
	if loaded == 0 {
		return nil, errors.New("libcrypto does not take the key")
	}
	// Each context holds a reference of its own.
	defer c.freeKey(loaded)
	s := &signer{evp: c, public: &key.PublicKey, contexts: make(chan uintptr, runtime.GOMAXPROCS(0))}
	for range cap(s.contexts) {
		context := c.newContext(loaded, 0)
		runtime.AddCleanup(s, c.freeContext, context)
		if context == 0 || c.begin(context) <= 0 || c.setPadding(context, pkcs1Padding) <= 0 || c.setDigest(context, c.sha256()) <= 0 {
			return nil, errors.New("libcrypto does not sign with RSA and SHA-256")
		}
		s.contexts <- context
	}
	return s, nil
}

func (s *signer) Public() crypto.PublicKey {
	return s.public
}

func (s *signer) Sign(_ io.Reader, digest []byte, options crypto.SignerOpts) ([]byte, error) {
	if options != crypto.SHA256 || len(digest) != sha256.Size {
		return nil, errors.New("libcrypto: only PKCS #1 v1.5 over SHA-256 is set up")
	}
	context := <-s.contexts
	defer func() { s.contexts <- context }()
	signature, length := make([]byte, s.public.Size()), uintptr(s.public.Size())
	if s.sign(context, signature, &length, digest, sha256.Size) <= 0 || length != uintptr(len(signature)) {
		return nil, errors.New("libcrypto failed to sign")
	}
	return signature, nil
}
