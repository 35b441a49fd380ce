package client

import (
	"slices"

	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/scope"
)

const (
	maxName         = 255
	maxDescription  = 255
	maxRedirectURIs = 20
)

// check returns the settings as they are stored.
func (s Settings) check(p *fault.Problems) Settings {
	s.Name = p.Line("name", s.Name, 1, maxName)
	s.Description = p.Line("description", s.Description, 0, maxDescription)
	fault.OneOf(p, "client_type", s.Type, Confidential, Public, SecretOptional)
	s.RedirectURIs = p.List("redirect_uris", s.RedirectURIs, maxRedirectURIs, func(uri string) error {
		_, err := parseRedirectURI(uri)
		return err
	})
	s.Scopes = p.List("scopes", s.Scopes, scope.MaxCount, scope.CheckName)
	s.GrantTypes = s.checkGrantTypes(p)
	return s
}

func (s Settings) checkGrantTypes(p *fault.Problems) []string {
	for _, grantType := range s.GrantTypes {
		fault.OneOf(p, "grant_types", grantType, GrantTypes()...)
	}
	types := slices.Clone(s.GrantTypes)
	if len(types) == 0 || slices.Contains(types, AuthorizationCode) {
		types = append(types, AuthorizationCode, RefreshToken)
	}
	if s.Type == Public && slices.Contains(types, ClientCredentials) {
		p.Add("grant_types", "cannot include %s for a public client, which has no secret", ClientCredentials)
	}
	slices.Sort(types)
	return slices.Compact(types)
}
