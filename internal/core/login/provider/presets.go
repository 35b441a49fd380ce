package provider

import "github.com/lintel-id/lintel/internal/core/directory/identity"

// Preset is an OpenID provider that many tenants want. Its name is also its default slug.
type Preset struct {
	Name, Label, DiscoveryURL string
}

// Presets lists them. Another discovery address gives a self-hosted GitLab, or one directory at Microsoft.
func Presets() []Preset {
	return []Preset{
		{"google", "Google", GoogleIssuer},
		{"microsoft", "Microsoft", "https://login.microsoftonline.com/common/v2.0"},
		{apple, "Apple", "https://appleid.apple.com"},
		{"gitlab", "GitLab", "https://gitlab.com"},
	}
}

// GoogleIssuer speaks for every company's Google accounts, and for private ones.
const GoogleIssuer = "https://accounts.google.com"

// Draft is a new provider of a kind, with the defaults of a preset if there is one by that name.
func Draft(kind identity.Kind, preset string) Provider {
	p := Provider{Kind: kind, Slug: string(kind), Name: kind.Label()}
	for _, known := range Presets() {
		if known.Name == preset && kind == identity.OIDC {
			p.Preset, p.Slug, p.Name, p.DiscoveryURL = known.Name, known.Name, known.Label, known.DiscoveryURL
		}
	}
	return p
}
