package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/paging"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type clientReply struct {
	ID           string        `json:"id" format:"uuid"`
	TenantID     string        `json:"tenant_id" format:"uuid"`
	ClientID     string        `json:"client_id"`
	ClientSecret string        `json:"client_secret,omitempty" doc:"Shown once, when it is made. A public client has none."`
	Name         string        `json:"name"`
	Description  string        `json:"description"`
	ClientType   client.Type   `json:"client_type" enum:"confidential,public,secret-optional"`
	FirstParty   bool          `json:"first_party"`
	RedirectURIs []string      `json:"redirect_uris"`
	Scopes       []string      `json:"scopes"`
	GrantTypes   []string      `json:"grant_types"`
	LogoURL      string        `json:"logo_url,omitempty"`
	Status       client.Status `json:"status" enum:"active,inactive"`
	CreatedAt    timestamp     `json:"created_at"`
	UpdatedAt    timestamp     `json:"updated_at"`
}

type newClient struct {
	Name         string      `json:"name" example:"My app" doc:"Unique among the tenant's own clients."`
	Description  string      `json:"description,omitempty" doc:"Shown on the consent page."`
	ClientType   client.Type `json:"client_type,omitempty" enum:"confidential,public,secret-optional" doc:"Default secret-optional."`
	FirstParty   *bool       `json:"first_party,omitempty" doc:"Default true: the client skips consent and sees the user's roles."`
	RedirectURIs []string    `json:"redirect_uris,omitempty"`
	Scopes       []string    `json:"scopes,omitempty" doc:"What the client may ask for. Empty means the whole catalogue."`
	GrantTypes   []string    `json:"grant_types,omitempty" doc:"Empty means authorization_code and refresh_token."`
}

type clientChange struct {
	Name         *string        `json:"name,omitempty"`
	Description  *string        `json:"description,omitempty"`
	Type         *client.Type   `json:"client_type,omitempty" enum:"confidential,public,secret-optional"`
	FirstParty   *bool          `json:"first_party,omitempty"`
	RedirectURIs *[]string      `json:"redirect_uris,omitempty"`
	Scopes       *[]string      `json:"scopes,omitempty"`
	GrantTypes   *[]string      `json:"grant_types,omitempty"`
	Status       *client.Status `json:"status,omitempty" enum:"active,inactive"`
}

type secretChange struct {
	GraceSeconds int64 `json:"grace_seconds,omitempty" doc:"How long the old secret still works: 0, the default, to 30 days."`
}

type logoUpload struct {
	ID      string `path:"id"`
	RawBody []byte `contentType:"application/octet-stream"`
}

func (a routes) showClient(c client.Client) clientReply {
	reply := clientReply{
		ID: c.ID, TenantID: c.TenantID, ClientID: c.ClientID, Name: c.Name, Description: c.Description,
		ClientType: c.Type, FirstParty: c.FirstParty, RedirectURIs: c.RedirectURIs, Scopes: c.Scopes,
		GrantTypes: c.GrantTypes, Status: c.Status, CreatedAt: timestamp(c.CreatedAt), UpdatedAt: timestamp(c.UpdatedAt),
	}
	if route := wire.LogoRoute(c); route != "" {
		reply.LogoURL = a.site.URL(route)
	}
	return reply
}

// showChanged adds the secret that a change made, if it made one.
func (a routes) showChanged(c client.Client, secret string, err error) (clientReply, error) {
	reply := a.showClient(c)
	reply.ClientSecret = secret
	return reply, err
}

func (a routes) mountClients() {
	handle(a, route{
		id: "createClient", method: http.MethodPost, path: "/api/clients", tag: "Clients", status: http.StatusCreated,
		summary: "Create a client", about: "Needs clients:manage. Give a backend the type confidential.",
		errors: []int{http.StatusConflict},
	}, a.createClient)

	list(a, route{
		id: "listClients", path: "/api/clients", tag: "Clients", summary: "List clients", about: "Needs clients:manage.",
	}, func(ctx context.Context, caller access.Caller, in ofTenant, page paging.Request) (paging.Page[client.Client], error) {
		if err := in.check(caller); err != nil {
			return paging.Page[client.Client]{}, err
		}
		return a.core.Clients.List(ctx, caller, page)
	}, a.showClient)

	handle(a, route{
		id: "getClient", method: http.MethodGet, path: "/api/clients/{id}", tag: "Clients",
		summary: "Read a client", about: "Needs clients:manage. The path takes id, not client_id.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (clientReply, error) {
		c, err := a.core.Clients.Get(ctx, caller, in.ID)
		return a.showClient(c), err
	})

	handle(a, route{
		id: "updateClient", method: http.MethodPatch, path: "/api/clients/{id}", tag: "Clients",
		summary: "Change a client", about: "Needs clients:manage. A client that stops being public gets a secret, shown in the reply.",
		errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *change[clientChange]) (clientReply, error) {
		return a.showChanged(a.core.Clients.Update(ctx, caller, in.ID, client.Change(in.Body)))
	})

	handle(a, route{
		id: "deactivateClient", method: http.MethodDelete, path: "/api/clients/{id}", tag: "Clients",
		summary: "Deactivate a client", about: "Needs clients:manage. Its tokens end at once.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (clientReply, error) {
		return a.showChanged(a.core.Clients.Update(ctx, caller, in.ID, client.Change{Status: new(client.Inactive)}))
	})

	handle(a, route{
		id: "replaceClientSecret", method: http.MethodPost, path: "/api/clients/{id}/secret", tag: "Clients",
		summary: "Replace a client's secret", about: "Needs clients:manage. The body may be left out.",
	}, func(ctx context.Context, caller access.Caller, in *change[*secretChange]) (clientReply, error) {
		grace := cmp.Or(in.Body, &secretChange{}).GraceSeconds
		return a.showChanged(a.core.Clients.ReplaceSecret(ctx, caller, in.ID, grace))
	})

	handle(a, route{
		id: "setClientLogo", method: http.MethodPut, path: "/api/clients/{id}/logo", tag: "Clients",
		summary: "Upload a client's logo", maxBody: client.MaxLogoBytes, errors: []int{http.StatusServiceUnavailable},
		about: "Needs clients:manage. The body is a PNG, JPEG, WebP or GIF of at most 1 MiB and 2048 pixels a side.",
	}, func(ctx context.Context, caller access.Caller, in *logoUpload) (clientReply, error) {
		c, err := a.core.Clients.SetLogo(ctx, caller, in.ID, in.RawBody)
		return a.showClient(c), err
	})

	handle(a, route{
		id: "removeClientLogo", method: http.MethodDelete, path: "/api/clients/{id}/logo", tag: "Clients",
		summary: "Remove a client's logo", about: "Needs clients:manage.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (clientReply, error) {
		c, err := a.core.Clients.RemoveLogo(ctx, caller, in.ID)
		return a.showClient(c), err
	})
}

func (a routes) createClient(ctx context.Context, caller access.Caller, in *body[newClient]) (clientReply, error) {
	given := in.Body
	return a.showChanged(a.core.Clients.Create(ctx, caller, client.Settings{
		Name: given.Name, Description: given.Description, Type: cmp.Or(given.ClientType, client.SecretOptional),
		FirstParty:   given.FirstParty == nil || *given.FirstParty,
		RedirectURIs: given.RedirectURIs, Scopes: given.Scopes, GrantTypes: given.GrantTypes,
	}))
}
