package provider

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// Apple has no fixed client secret, posts its answer back from its own site, and sends the person's name once, beside the code.
const apple = "apple"

// IsApple reports whether the provider speaks Apple's dialect.
func (d Dialect) IsApple() bool {
	return d.Preset == apple
}

var (
	errAppleKey = errors.New("must be the whole text of the .p8 key file that Apple gave you")
	// notKey also lets a key be read whose line breaks were lost, or escaped, on the way here.
	notKey = regexp.MustCompile(`-----[A-Z ]+-----|\\[nr]|\s|\x{feff}`)
)

func parseAppleKey(text string) (*ecdsa.PrivateKey, error) {
	der, _ := base64.StdEncoding.DecodeString(notKey.ReplaceAllString(text, ""))
	parsed, _ := x509.ParsePKCS8PrivateKey(der)
	if key, ok := parsed.(*ecdsa.PrivateKey); ok && key.Curve == elliptic.P256() {
		return key, nil
	}
	return nil, errAppleKey
}

// appleSecret is made for each request, so there is none that could expire.
func (p Provider) appleSecret(keyText string, now time.Time) (string, error) {
	key, err := parseAppleKey(keyText)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: jose.JSONWebKey{Key: key, KeyID: p.KeyID}}, nil)
	if err != nil {
		return "", err
	}
	return jwt.Signed(signer).Claims(jwt.Claims{
		Issuer: p.TeamID, Subject: p.ClientID, Audience: jwt.Audience{p.Issuer},
		IssuedAt: jwt.NewNumericDate(now.Add(-time.Minute)), Expiry: jwt.NewNumericDate(now.Add(10 * time.Minute)),
	}).Serialize()
}

// appleName reads the form field "user". Nobody signed it, so its address is ignored.
func appleName(field string) string {
	var user struct {
		Name struct{ FirstName, LastName string }
	}
	_ = json.Unmarshal([]byte(field), &user)
	return strings.TrimSpace(user.Name.FirstName + " " + user.Name.LastName)
}
