package console

import (
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type providersData struct {
	Items []provider.Provider
	// Addable is the kinds that the tenant could add.
	Addable []identity.Kind
	Presets []provider.Preset
}

type providerData struct {
	// Provider has only a kind, and that kind's defaults, for a new one.
	provider.Provider
	Callback string
}

var (
	providersPage = layout.NewPage[providersData](templates, "providers")
	providerPage  = layout.NewPage[providerData](templates, "provider")
)

func (c console) listProviders(v *view.Visit) error {
	all, err := c.Providers.List(v.Context(), v.Session.Caller())
	if err != nil {
		return err
	}
	addable := slices.DeleteFunc(provider.Kinds(), func(kind identity.Kind) bool {
		return kind != identity.OIDC && slices.ContainsFunc(all, func(p provider.Provider) bool { return p.Kind == kind })
	})
	presets := slices.DeleteFunc(provider.Presets(), func(preset provider.Preset) bool {
		return slices.ContainsFunc(all, func(p provider.Provider) bool { return p.Preset == preset.Name })
	})
	return providersPage.Show(v, providersData{Items: all, Addable: addable, Presets: presets})
}

func (c console) addIdentityScopes(v *view.Visit) error {
	return v.Finish(c.Scopes.AddIdentities(v.Context(), v.Session.Caller()), "/console/scopes", view.Saved, c.listProviders)
}

func (c console) showNewProvider(v *view.Visit) error {
	if err := needs(v, caller.ManageTenant); err != nil {
		return err
	}
	kind := identity.Kind(v.Form.Get("kind"))
	if !slices.Contains(provider.Kinds(), kind) {
		return v.Redirect(v.Here("/console/providers"))
	}
	return c.showProviderForm(v, provider.Draft(kind, v.Form.Get("preset")))
}

func (c console) showProvider(v *view.Visit) error {
	p, err := c.Providers.Get(v.Context(), v.Session.Caller(), layout.ID(v))
	if err != nil {
		return err
	}
	return c.showProviderForm(v, p)
}

func (c console) showProviderForm(v *view.Visit, p provider.Provider) error {
	for name, value := range map[string]string{
		"name": p.Name, "slug": p.Slug, "client_id": p.ClientID, "discovery_url": p.Discovery(), "team_id": p.TeamID, "key_id": p.KeyID,
		"authorization_url": p.AuthorizeURL, "token_url": p.TokenURL, "user_url": p.UserURL,
	} {
		v.Form.Fill(name, value)
	}
	// A text area would show what was typed.
	v.Form.Del("client_secret")
	return providerPage.Show(v, providerData{Provider: p, Callback: c.Providers.CallbackURL(v.Tenant, p.Slug)})
}

func providerForm(v *view.Visit) provider.Change {
	field := func(name string) *string {
		if !v.Form.Has(name) {
			return nil
		}
		return new(v.Form.Get(name))
	}
	return provider.Change{
		Kind: identity.Kind(v.Form.Get("kind")), Preset: v.Form.Get("preset"), Slug: v.Form.Get("slug"), TeamID: field("team_id"), KeyID: field("key_id"),
		Name: field("name"), ClientID: field("client_id"), ClientSecret: field("client_secret"), DiscoveryURL: field("discovery_url"),
		AuthorizeURL: field("authorization_url"), TokenURL: field("token_url"), UserURL: field("user_url"),
	}
}

func (c console) createProvider(v *view.Visit) error {
	p, err := c.Providers.Create(v.Context(), v.Session.Caller(), providerForm(v))
	return v.Finish(err, "/console/providers/"+p.ID, view.Created, c.showNewProvider)
}

func (c console) saveProvider(v *view.Visit) error {
	p, err := c.Providers.Update(v.Context(), v.Session.Caller(), layout.ID(v), providerForm(v))
	return v.Finish(err, "/console/providers/"+p.ID, view.Saved, c.showProvider)
}

func (c console) confirmDeleteProvider(v *view.Visit) error {
	p, err := c.Providers.Get(v.Context(), v.Session.Caller(), layout.ID(v))
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Delete", Subject: p.Name, Back: "/console/providers/" + p.ID,
		Consequence: "Nobody can link an account there, or sign in with one. Those that are linked stay linked.",
	})
}

func (c console) deleteProvider(v *view.Visit) error {
	_, err := c.Providers.Delete(v.Context(), v.Session.Caller(), layout.ID(v))
	return v.Finish(err, "/console/providers", view.Deleted, c.confirmDeleteProvider)
}
