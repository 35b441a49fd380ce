package provider

import (
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/lintel-id/lintel/internal/infra/id"
)

// Microsoft's /common and /organizations stand for many directories. Their issuer is a template, which each token's tid fills in.
const directoryMark = "{tenantid}"

// ManyDirectories reports whether the issuer is such a template.
func (e Endpoints) ManyDirectories() bool {
	return strings.Contains(e.Issuer, directoryMark)
}

// fillsTemplate reports whether an address is the template with one path segment in the place of its mark.
func fillsTemplate(address, template string) bool {
	before, after, marked := strings.Cut(strings.TrimSuffix(template, "/"), "/"+directoryMark)
	rest, starts := strings.CutPrefix(address, before+"/")
	segment, ends := strings.CutSuffix(rest, after)
	return marked && starts && ends && !strings.Contains(segment, "/") && strings.Count(before, "/") >= 2
}

// directoryOf returns the issuer that an ID token must have, and the keys that may sign for that issuer.
func (s *Service) directoryOf(ctx context.Context, p Provider, raw string) (string, oidc.KeySet, error) {
	var claims struct {
		Directory string `json:"tid"`
	}
	token, err := jwt.ParseSigned(raw, []jose.SignatureAlgorithm{jose.RS256})
	if err != nil || token.UnsafeClaimsWithoutVerification(&claims) != nil || !id.Valid(claims.Directory) {
		return "", nil, errors.New("it has no tid")
	}
	fill := strings.NewReplacer(directoryMark, claims.Directory).Replace
	var set struct{ Keys []json.RawMessage }
	if reply, err := s.Outbound.Get(ctx, p.KeysURL, "Accept", "application/json"); err != nil || json.Unmarshal(reply.Body, &set) != nil {
		return "", nil, errors.New("its keys could not be fetched")
	}
	var keys []crypto.PublicKey
	for _, text := range set.Keys {
		var (
			key   jose.JSONWebKey
			owner struct{ Issuer string }
		)
		if json.Unmarshal(text, &key) == nil && json.Unmarshal(text, &owner) == nil && fill(owner.Issuer) == fill(p.Issuer) {
			keys = append(keys, key.Key)
		}
	}
	return fill(p.Issuer), &oidc.StaticKeySet{PublicKeys: keys}, nil
}

// inDirectory keys a person by their directory and their object there, which unlike sub outlasts a change of client.
// Any directory can assert any address, unless Microsoft says that it owns the domain.
func (person *Person) inDirectory() {
	if object := person.Claims.Text("oid"); object != "" {
		person.Subject = object
	}
	if person.Subject = person.Claims.Text("tid") + " " + person.Subject; person.Claims.Text("xms_edov") != "true" {
		person.Email = ""
	}
}
