package client

import (
	"slices"
	"strings"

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
	s.RedirectURIs = checkList(p, "redirect_uris", s.RedirectURIs, maxRedirectURIs, func(uri string) error {
		_, err := parseRedirectURI(uri)
		return err
	})
	s.Scopes = checkList(p, "scopes", s.Scopes, scope.MaxCount, scope.CheckName)
	s.GrantTypes = s.checkGrantTypes(p)
	return s
}

func checkList(p *fault.Problems, field string, items []string, most int, check func(string) error) []string {
	if len(items) > most {
		p.Add(field, "must have at most %d entries", most)
		return nil
	}
	distinct := []string{}
	for _, item := range items {
		item = strings.TrimSpace(item)
		if err := check(item); err != nil {
			p.Add(field, "%s", err)
		}
		if !slices.Contains(distinct, item) {
			distinct = append(distinct, item)
		}
	}
	return distinct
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
