package authorize

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"regexp"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
)

const (
	// MethodS256 is the PKCE method that every client may use.
	MethodS256  = "S256"
	methodPlain = "plain"
)

var (
	verifierLetters = regexp.MustCompile(`^[A-Za-z0-9._~+/=-]+$`)
	digestSyntax    = regexp.MustCompile(`^[A-Za-z0-9_-]{43}$`)
	// A form turns an unescaped + into a space.
	toBase64URL = strings.NewReplacer("+", "-", " ", "-", "/", "_", "=", "")
)

// maxVerifier also bounds a plain challenge.
const minVerifier, maxVerifier = 43, 512

// isVerifier is RFC 7636 §4.1, with what generators get wrong at no cost: base64's own characters, and more than 128.
func isVerifier(text string) bool {
	return len(text) >= minVerifier && len(text) <= maxVerifier && verifierLetters.MatchString(text)
}

// Challenge is a PKCE challenge (RFC 7636). The zero value is a request without one.
type Challenge struct {
	value  string
	method string
}

func (r *Request) checkChallenge() error {
	policy := r.Tenant.Policy
	value, method := r.params.Get("code_challenge"), r.params.Get("code_challenge_method")
	if value == "" {
		if method != "" || r.Client.Type == client.Public || r.Client.Dynamic() || policy.RequirePKCE || policy.FAPI() {
			return fault.New(fault.InvalidRequest, "code_challenge is required; use PKCE with code_challenge_method=S256")
		}
		return nil
	}
	// A plain challenge is the verifier itself, so it must never be all that guards a code.
	plainAllowed := policy.AllowPlainPKCE && !policy.FAPI() && r.Client.Type == client.Confidential && !r.Client.Dynamic()
	switch {
	case plainAllowed && strings.EqualFold(cmp.Or(method, methodPlain), methodPlain):
		r.challenge = Challenge{value, methodPlain}
		// Where the client may leave PKCE out, a weak challenge is no worse than none.
		if len(value) > maxVerifier || policy.RequirePKCE && !isVerifier(value) {
			return fault.New(fault.InvalidRequest, "a plain code_challenge must be 43 to 128 letters, digits or -._~")
		}
	case strings.EqualFold(cmp.Or(method, MethodS256), MethodS256):
		r.challenge = Challenge{toBase64URL.Replace(value), MethodS256}
		if !digestSyntax.MatchString(r.challenge.value) {
			return fault.New(fault.InvalidRequest, "code_challenge must be the verifier's SHA-256 in base64url without padding: 43 characters")
		}
	default:
		return fault.New(fault.InvalidRequest, "code_challenge_method must be S256")
	}
	return nil
}

// ReplacesSecret reports whether a code with this challenge can be redeemed without the client's secret.
func (c Challenge) ReplacesSecret(of client.Client) bool {
	return of.Type != client.Confidential && c.method == MethodS256
}

// Verify checks a code_verifier.
func (c Challenge) Verify(verifier string) error {
	switch {
	case c.value == "" && verifier == "":
		return nil
	case c.value == "":
		// Accepting it would let an attacker strip the challenge (RFC 9700 §4.8).
		return fault.New(fault.InvalidGrant, "code_verifier was sent, but the authorization request had no code_challenge")
	case verifier == "":
		return fault.New(fault.InvalidGrant, "code_verifier is missing, and the authorization request had a code_challenge")
	case c.method == MethodS256 && !isVerifier(verifier):
		return fault.New(fault.InvalidGrant, "code_verifier must be 43 to 128 letters, digits or -._~")
	}
	if c.method == MethodS256 {
		verifier = s256(verifier)
	}
	if subtle.ConstantTimeCompare([]byte(verifier), []byte(c.value)) != 1 {
		return fault.New(fault.InvalidGrant, "code_verifier does not match the code_challenge of the authorization request")
	}
	return nil
}

func s256(verifier string) string {
	digest := sha256.Sum256([]byte(verifier))
	return base64.RawURLEncoding.EncodeToString(digest[:])
}
