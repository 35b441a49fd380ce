package provider

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/infra/outbound"
)

const discoveryPath = "/.well-known/openid-configuration"

var idTokenAlgorithms = []string{oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA}

// discover takes an issuer, or the address of its discovery document.
func (s *Service) discover(ctx context.Context, address string) (Endpoints, error) {
	refuse := func(format string, args ...any) (Endpoints, error) {
		return Endpoints{}, fault.Field(fault.Validation, "discovery_url", format, args...)
	}
	if err := s.Outbound.Check(address); err != nil {
		return refuse("%s", err)
	}
	issuer := issuerIn(address)
	reply, err := s.Outbound.Get(ctx, issuer+discoveryPath, "Accept", "application/json")
	if err != nil {
		return refuse("%s", outbound.Explain(err))
	}
	var found struct {
		Issuer    string   `json:"issuer"`
		Authorize string   `json:"authorization_endpoint"`
		Token     string   `json:"token_endpoint"`
		User      string   `json:"userinfo_endpoint"`
		Keys      string   `json:"jwks_uri"`
		Methods   []string `json:"token_endpoint_auth_methods_supported"`
	}
	if !reply.OK() || json.Unmarshal(reply.Body, &found) != nil {
		return refuse("gave no OpenID configuration at %s: the status was %d", discoveryPath, reply.Status)
	}
	// OpenID Connect Discovery §4.3. Otherwise one server could claim another's identities.
	if strings.TrimSuffix(found.Issuer, "/") == issuer {
		issuer = ""
	} else if !fillsTemplate(issuer, found.Issuer) {
		return refuse("belongs to the issuer %.200q; enter that address", found.Issuer)
	}
	return Endpoints{
		DiscoveryURL: issuer,
		Issuer:       found.Issuer, AuthorizeURL: found.Authorize, TokenURL: found.Token, UserURL: found.User, KeysURL: found.Keys,
		SecretInBody: slices.Contains(found.Methods, "client_secret_post") && !slices.Contains(found.Methods, "client_secret_basic"),
	}, nil
}

func issuerIn(address string) string {
	return strings.TrimSuffix(strings.TrimSuffix(address, discoveryPath), "/")
}

// Claims is what an OpenID provider says of a person.
type Claims map[string]any

// Text is a claim that is a string or a boolean, since providers send some as either. Any other is empty.
func (c Claims) Text(name string) string {
	if truth, ok := c[name].(bool); ok {
		return strconv.FormatBool(truth)
	}
	text, _ := c[name].(string)
	return text
}

func readClaims(body []byte) (Person, error) {
	var c Claims
	err := json.Unmarshal(body, &c)
	handle := cmp.Or(c.Text("preferred_username"), c.Text("email"), c.Text("name"), c.Text("sub"))
	return Person{Proof: identity.Proof{Subject: c.Text("sub"), Handle: handle}, Name: c.Text("name"), Email: c.Text("email"), Claims: c}, err
}

// readIDToken is OpenID Connect Core §3.1.3.7.
func (s *Service) readIDToken(ctx context.Context, p Provider, raw, nonce string) (Person, error) {
	claims, err := s.verifyIDToken(ctx, p, raw, nonce)
	if err != nil {
		return Person{}, p.failed(0, "sent an ID token that could not be verified").Because("the ID token could not be verified: %.200q", err)
	}
	person, err := readClaims(claims)
	if err != nil {
		return Person{}, p.failed(0, "sent an ID token that could not be read")
	}
	return person, nil
}

func (s *Service) verifyIDToken(ctx context.Context, p Provider, raw, nonce string) (claims json.RawMessage, err error) {
	issuer, keys := p.Issuer, oidc.KeySet(oidc.NewRemoteKeySet(ctx, p.KeysURL))
	if p.ManyDirectories() {
		if issuer, keys, err = s.directoryOf(ctx, p, raw); err != nil {
			return nil, err
		}
	}
	verified, err := oidc.NewVerifier(issuer, keys, &oidc.Config{ClientID: p.ClientID, SupportedSigningAlgs: idTokenAlgorithms, Now: s.DB.Now}).Verify(ctx, raw)
	switch {
	case err != nil && strings.HasPrefix(err.Error(), "failed to verify signature"):
		// The library's message quotes the reply of the keys' address, and what a name resolved to.
		return nil, errors.New("no key that could be fetched from jwks_uri has signed it")
	case err != nil:
		return nil, err
	case verified.Nonce != nonce:
		return nil, errors.New("its nonce is not the one that was sent")
	}
	err = verified.Claims(&claims)
	return claims, err
}
