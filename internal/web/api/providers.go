package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type providerReply struct {
	ID           string         `json:"id" format:"uuid"`
	Kind         identity.Kind  `json:"kind" enum:"github,discord,x,oidc"`
	Preset       string         `json:"preset,omitempty"`
	TeamID       string         `json:"team_id,omitempty"`
	KeyID        string         `json:"key_id,omitempty"`
	Slug         string         `json:"slug"`
	Name         string         `json:"name"`
	ClientID     string         `json:"client_id"`
	DiscoveryURL string         `json:"discovery_url,omitempty" doc:"The issuer of an OpenID provider."`
	AuthorizeURL string         `json:"authorization_url"`
	TokenURL     string         `json:"token_url"`
	UserURL      string         `json:"user_url"`
	CallbackURL  string         `json:"callback_url" doc:"The redirect URI to register at the provider."`
	CreatedAt    rest.Timestamp `json:"created_at"`
	UpdatedAt    rest.Timestamp `json:"updated_at"`
}

// ProviderFields is what both adding and changing a provider take. huma reads only exported embedded fields.
type ProviderFields struct {
	Name         *string `json:"name,omitempty" doc:"What its button says. Default: the kind's name."`
	DiscoveryURL *string `json:"discovery_url,omitempty" doc:"For oidc: the issuer, or the address of its discovery document."`
	AuthorizeURL *string `json:"authorization_url,omitempty" doc:"For a self-hosted instance. Empty restores the default."`
	TokenURL     *string `json:"token_url,omitempty" doc:"The same. Changing it needs client_secret again."`
	UserURL      *string `json:"user_url,omitempty" doc:"The same. Identities belong to this address."`
	TeamID       *string `json:"team_id,omitempty" doc:"For the preset apple."`
	KeyID        *string `json:"key_id,omitempty" doc:"For the preset apple: the id of the key that client_secret holds."`
}

type newProvider struct {
	Kind         identity.Kind `json:"kind" enum:"github,discord,x,oidc"`
	Preset       string        `json:"preset,omitempty" enum:"google,microsoft,apple,gitlab" doc:"For oidc. It gives name, slug and discovery_url defaults."`
	Slug         string        `json:"slug,omitempty" doc:"Part of callback_url. It is the kind, unless one is chosen for oidc."`
	ClientID     string        `json:"client_id"`
	ClientSecret string        `json:"client_secret" doc:"Stored sealed, and never shown. For apple, the text of the .p8 key."`
	ProviderFields
}

type providerChange struct {
	ClientID     *string `json:"client_id,omitempty"`
	ClientSecret *string `json:"client_secret,omitempty"`
	ProviderFields
}

func (f ProviderFields) change(clientID, secret *string) provider.Change {
	return provider.Change{
		Name: f.Name, ClientID: clientID, ClientSecret: secret, TeamID: f.TeamID, KeyID: f.KeyID,
		DiscoveryURL: f.DiscoveryURL, AuthorizeURL: f.AuthorizeURL, TokenURL: f.TokenURL, UserURL: f.UserURL,
	}
}

func (a routes) showProvider(ctx context.Context, p provider.Provider) providerReply {
	return providerReply{
		ID: p.ID, Kind: p.Kind, Slug: p.Slug, Name: p.Name, ClientID: p.ClientID, Preset: p.Preset, TeamID: p.TeamID, KeyID: p.KeyID,
		DiscoveryURL: p.Discovery(), AuthorizeURL: p.AuthorizeURL, TokenURL: p.TokenURL, UserURL: p.UserURL,
		CallbackURL: a.Core.Providers.CallbackURL(rest.Bearer(ctx).Tenant, p.Slug),
		CreatedAt:   rest.Timestamp(p.CreatedAt), UpdatedAt: rest.Timestamp(p.UpdatedAt),
	}
}

func (a routes) mountProviders() {
	const tag, admins = "Identities", "Needs tenant:manage."
	rest.Handle(a.API, rest.Route{
		ID: "createProvider", Method: http.MethodPost, Path: "/api/providers", Tag: tag, Status: http.StatusCreated,
		Summary: "Add a provider", About: admins, Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newProvider]) (providerReply, error) {
		fields := in.Body.change(&in.Body.ClientID, &in.Body.ClientSecret)
		fields.Kind, fields.Preset, fields.Slug = in.Body.Kind, in.Body.Preset, in.Body.Slug
		p, err := a.Core.Providers.Create(ctx, who, fields)
		return a.showProvider(ctx, p), err
	})

	rest.List(a.API, rest.Route{ID: "listProviders", Path: "/api/providers", Tag: tag, Summary: "List providers", About: admins},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[providerReply], error) {
			all, err := a.Core.Providers.List(ctx, who)
			shown := each(all, func(p provider.Provider) providerReply { return a.showProvider(ctx, p) })
			return paging.Of(page, shown, func(p providerReply) string { return p.ID }), err
		}, func(p providerReply) providerReply { return p })

	rest.Handle(a.API, rest.Route{
		ID: "getProvider", Method: http.MethodGet, Path: "/api/providers/{id}", Tag: tag, Summary: "Read a provider", About: admins,
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (providerReply, error) {
		p, err := a.Core.Providers.Get(ctx, who, in.ID)
		return a.showProvider(ctx, p), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "updateProvider", Method: http.MethodPatch, Path: "/api/providers/{id}", Tag: tag, Summary: "Change a provider", About: admins,
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[providerChange]) (providerReply, error) {
		p, err := a.Core.Providers.Update(ctx, who, in.ID, in.Body.change(in.Body.ClientID, in.Body.ClientSecret))
		return a.showProvider(ctx, p), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "deleteProvider", Method: http.MethodDelete, Path: "/api/providers/{id}", Tag: tag,
		Summary: "Delete a provider", About: admins + " The identities that it proved stay linked.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (providerReply, error) {
		p, err := a.Core.Providers.Delete(ctx, who, in.ID)
		return a.showProvider(ctx, p), err
	})
}
