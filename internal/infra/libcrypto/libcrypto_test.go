//go:build linux && !nolibcrypto

package libcrypto

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"runtime"
	"sync"
	"testing"
)

func newKey(t testing.TB) (*rsa.PrivateKey, crypto.Signer) {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	native, err := Signer(key)
	if err != nil {
		t.Fatal(err)
	}
	return key, native
}

func TestSignaturesEqualGosWhileOtherSignersAreCollected(t *testing.T) {
	key, native := newKey(t)
	var signing sync.WaitGroup
	for range 50 {
		signing.Go(func() {
			_, err := Signer(key)
			runtime.GC()
			if err = cmp.Or(err, compare(native, key)); err != nil {
				t.Error(err)
			}
		})
	}
	signing.Wait()
}

func TestASignerThatDiffersIsNoticed(t *testing.T) {
	_, native := newKey(t)
	if other, _ := newKey(t); compare(native, other) == nil {
		t.Error("two keys gave one signature")
	}
}

func TestAnotherPaddingIsRefused(t *testing.T) {
	_, native := newKey(t)
	if _, err := native.Sign(rand.Reader, make([]byte, 32), &rsa.PSSOptions{Hash: crypto.SHA256}); err == nil {
		t.Error("PSS was answered with PKCS #1 v1.5")
	}
}

func BenchmarkSign(b *testing.B) {
	key, native := newKey(b)
	for name, signer := range map[string]crypto.Signer{"go": key, "libcrypto": native} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := signer.Sign(rand.Reader, make([]byte, 32), crypto.SHA256); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
