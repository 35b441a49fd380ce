package provider

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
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
	if strings.TrimSuffix(found.Issuer, "/") != issuer {
		return refuse("belongs to the issuer %.200q; enter that address", found.Issuer)
	}
	return Endpoints{
		Issuer: found.Issuer, AuthorizeURL: found.Authorize, TokenURL: found.Token, UserURL: found.User, KeysURL: found.Keys,
		SecretInBody: slices.Contains(found.Methods, "client_secret_post") && !slices.Contains(found.Methods, "client_secret_basic"),
	}, nil
}

func issuerIn(address string) string {
	return strings.TrimSuffix(strings.TrimSuffix(address, discoveryPath), "/")
}

func readClaims(body []byte) (Person, error) {
	var claims struct {
		Sub, Name, Email string
		Username         string `json:"preferred_username"`
	}
	err := json.Unmarshal(body, &claims)
	handle := cmp.Or(claims.Username, claims.Email, claims.Name, claims.Sub)
	return Person{identity.Proof{Subject: claims.Sub, Handle: handle}, claims.Name, claims.Email}, err
}

// readIDToken is OpenID Connect Core §3.1.3.7.
func (s *Service) readIDToken(ctx context.Context, p Provider, raw, nonce string) (Person, error) {
	config := &oidc.Config{ClientID: p.ClientID, SupportedSigningAlgs: idTokenAlgorithms, Now: s.DB.Now}
	verified, err := oidc.NewVerifier(p.Issuer, oidc.NewRemoteKeySet(ctx, p.KeysURL), config).Verify(ctx, raw)
	var claims json.RawMessage
	if err != nil || verified.Nonce != nonce || verified.Claims(&claims) != nil {
		return Person{}, p.failed(0, "sent an ID token that could not be verified")
	}
	person, err := readClaims(claims)
	if err != nil {
		return Person{}, p.failed(0, "sent an ID token that could not be read")
	}
	return person, nil
}
