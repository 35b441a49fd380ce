// Package dpop checks proofs of possession (RFC 9449). It imports nothing else of Lintel, so that the server
// and the public guard package apply the same rules. Refusing a proof that was seen before is left to them.
package dpop

import (
	"cmp"
	"crypto"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	// window is how far a proof's iat may be from now, either way.
	window = time.Minute
	// Memory is how long a proof must be remembered.
	Memory   = 2*window + time.Second
	maxProof = 8 << 10
)

// Request is what a proof came with.
type Request struct {
	// Proofs is the values of the DPoP header.
	Proofs []string
	Method string
	URL    string
}

// Proof is one that is good.
type Proof struct {
	// Thumbprint is that of its key.
	Thumbprint string
	// ID tells it from every other proof.
	ID string
	// Nonce is the server's, if the proof has one.
	Nonce     string
	Algorithm jose.SignatureAlgorithm
}

// Check is RFC 9449 §4.3. The access token is empty at the token endpoint.
func (r Request) Check(accessToken string, now time.Time) (Proof, error) {
	if len(r.Proofs) != 1 || len(r.Proofs[0]) > maxProof {
		return Proof{}, errors.New("send exactly one DPoP header, of at most 8 KiB")
	}
	signed, err := jose.ParseSignedCompact(r.Proofs[0], Algorithms())
	if err != nil {
		return Proof{}, errors.New("the DPoP proof must be a JWT signed with an asymmetric algorithm, with a public jwk")
	}
	header := signed.Signatures[0].Protected
	if header.ExtraHeaders[jose.HeaderType] != "dpop+jwt" || header.JSONWebKey == nil || !Usable(*header.JSONWebKey) {
		return Proof{}, errors.New("the DPoP proof must have the typ dpop+jwt and a public jwk, of 2048 to 4096 bits if it is RSA")
	}
	var claims struct {
		ID     string  `json:"jti"`
		Method string  `json:"htm"`
		URL    string  `json:"htu"`
		Issued float64 `json:"iat"`
		Token  string  `json:"ath"`
		Nonce  string  `json:"nonce"`
	}
	payload, err := signed.Verify(Verifier(*header.JSONWebKey))
	digest := sha256.Sum256([]byte(accessToken))
	switch {
	case err != nil || json.Unmarshal(payload, &claims) != nil || claims.ID == "":
		return Proof{}, errors.New("the DPoP proof's signature is wrong, or it lacks jti")
	case claims.Method != r.Method || Normal(claims.URL) == "" || Normal(claims.URL) != Normal(r.URL):
		return Proof{}, errors.New("the DPoP proof's htm and htu must be this request's method and address")
	case math.Abs(float64(now.Unix())-claims.Issued) > window.Seconds():
		return Proof{}, errors.New("the DPoP proof's iat must be within a minute of now")
	case accessToken != "" && claims.Token != base64.RawURLEncoding.EncodeToString(digest[:]):
		return Proof{}, errors.New("the DPoP proof's ath must be the hash of this access token")
	}
	raw, err := header.JSONWebKey.Thumbprint(crypto.SHA256)
	thumbprint := base64.RawURLEncoding.EncodeToString(raw)
	return Proof{
		Thumbprint: thumbprint, ID: fmt.Sprintf("%x", sha256.Sum256([]byte(thumbprint+claims.ID))),
		Nonce: claims.Nonce, Algorithm: jose.SignatureAlgorithm(header.Algorithm),
	}, err
}

// Normal is an http address without its query, fragment and default port (RFC 3986 §6.2.3), or "" for anything else.
func Normal(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
		return ""
	}
	host := strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"https": ":443", "http": ":80"}[u.Scheme])
	return u.Scheme + "://" + host + cmp.Or(u.EscapedPath(), "/")
}
