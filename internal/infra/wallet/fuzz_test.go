package wallet

import (
	"net/url"
	"strings"
	"testing"
)

func FuzzAddressAndSignature(f *testing.F) {
	f.Add("0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed", "0x"+strings.Repeat("1b", 65))
	f.Add("0x5aaeb6053f3e94c9b9a09f33669435e7ef1beaed", "0x"+strings.Repeat("00", 200))
	f.Add("9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM", strings.Repeat("1", 64))
	f.Add(strings.Repeat("1", 32), "")
	f.Fuzz(func(t *testing.T, typed, signature string) {
		for _, chain := range []Chain{EVM, Solana} {
			address, err := chain.Address(typed)
			if err != nil {
				continue
			}
			if again, err := chain.Address(address); again != address || err != nil {
				t.Errorf("%q is stored as %q, which reads as %q: %v", typed, address, again, err)
			}
			message := chain.Write(Message{Site: &url.URL{Scheme: "https", Host: "id.example.com"}, Address: address})
			if lines := strings.Split(message, "\n"); len(lines) != 12 || lines[1] != address {
				t.Errorf("%q reshapes the message:\n%s", typed, message)
			}
			if chain.Verify(address, message, signature) == nil {
				t.Errorf("%q passes for a signature by %s", signature, address)
			}
		}
	})
}
