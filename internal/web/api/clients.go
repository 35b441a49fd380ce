package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type clientReply struct {
	ID             string         `json:"id" format:"uuid"`
	TenantID       string         `json:"tenant_id" format:"uuid"`
	OwnerID        string         `json:"owner_id,omitempty" format:"uuid" doc:"The user who registered it. The tenant's own clients have none."`
	ClientID       string         `json:"client_id"`
	ClientSecret   string         `json:"client_secret,omitempty" doc:"Shown once, when it is made. A public client has none."`
	Name           string         `json:"name"`
	Description    string         `json:"description"`
	ClientType     client.Type    `json:"client_type" enum:"confidential,public,secret-optional"`
	FirstParty     bool           `json:"first_party"`
	SelfRegistered bool           `json:"self_registered,omitempty" doc:"It introduced itself at the tenant's issuer. Only its status can be changed."`
	RedirectURIs   []string       `json:"redirect_uris"`
	Scopes         []string       `json:"scopes"`
	GrantTypes     []string       `json:"grant_types"`
	ConnectURL     string         `json:"connect_url"`
	Mode           client.Mode    `json:"mode" enum:"development,live"`
	TestUsers      []string       `json:"test_users"`
	LogoURL        string         `json:"logo_url,omitempty"`
	Status         client.Status  `json:"status" enum:"active,inactive"`
	CreatedAt      rest.Timestamp `json:"created_at"`
	UpdatedAt      rest.Timestamp `json:"updated_at"`
	client.Protocol
	rest.Distribution
}

// ClientFields is what both creating and changing a client take. huma reads only exported embedded fields.
type ClientFields struct {
	Description  *string      `json:"description,omitempty" doc:"Shown on the consent page and the app's card."`
	ConnectURL   *string      `json:"connect_url,omitempty" doc:"Where the Connect button of the app's card leads."`
	Type         *client.Type `json:"client_type,omitempty" enum:"confidential,public,secret-optional" doc:"Default: the policy's default_client_type."`
	FirstParty   *bool        `json:"first_party,omitempty" doc:"Default true: the client skips consent and sees the user's roles."`
	RedirectURIs *[]string    `json:"redirect_uris,omitempty"`
	Scopes       *[]string    `json:"scopes,omitempty" doc:"What the client may ask for. Empty means the whole catalogue."`
	GrantTypes   *[]string    `json:"grant_types,omitempty" doc:"Empty means authorization_code and refresh_token. The device grant goes by its URN."`
	Mode         *client.Mode `json:"mode,omitempty" enum:"development,live" doc:"Default live. Development admits only test users."`
	TestUsers    *[]string    `json:"test_users,omitempty" doc:"Email addresses."`
	client.ProtocolChange
	rest.DistributionChange
}

func (f ClientFields) change(name *string, status *client.Status) client.Change {
	return f.With(client.Change{
		Name: name, Description: f.Description, ConnectURL: f.ConnectURL, Type: f.Type, FirstParty: f.FirstParty,
		RedirectURIs: f.RedirectURIs, Scopes: f.Scopes, GrantTypes: f.GrantTypes, Mode: f.Mode, TestUsers: f.TestUsers, Status: status,
		ProtocolChange: f.ProtocolChange,
	})
}

type newClient struct {
	Name string `json:"name" example:"My app" doc:"Unique among the tenant's own clients."`
	ClientFields
}

type clientChange struct {
	Name   *string        `json:"name,omitempty"`
	Status *client.Status `json:"status,omitempty" enum:"active,inactive"`
	ClientFields
}

func (a routes) showClient(c client.Client) clientReply {
	return clientReply{
		ID: c.ID, TenantID: c.TenantID, OwnerID: c.OwnerID, ClientID: c.ClientID, Name: c.Name, Description: c.Description,
		ClientType: c.Type, FirstParty: c.FirstParty, RedirectURIs: c.RedirectURIs, Scopes: c.Scopes, GrantTypes: c.GrantTypes,
		ConnectURL: c.ConnectURL, Mode: c.Mode, TestUsers: c.TestUsers, LogoURL: a.Site.LogoURL(c.ClientID, c.LogoVersion),
		SelfRegistered: c.Dynamic(), Status: c.Status, CreatedAt: rest.Timestamp(c.CreatedAt), UpdatedAt: rest.Timestamp(c.UpdatedAt), Protocol: c.Protocol,
		Distribution: rest.ShowDistribution(c),
	}
}

// showChanged adds the secret that a change made, if it made one.
func (a routes) showChanged(c client.Client, secret string, err error) (clientReply, error) {
	reply := a.showClient(c)
	reply.ClientSecret = secret
	return reply, err
}

func (a routes) mountClients() {
	rest.Handle(a.API, rest.Route{
		ID: "createClient", Method: http.MethodPost, Path: "/api/clients", Tag: "Clients", Status: http.StatusCreated,
		Summary: "Create a client", About: "Needs clients:manage. Give a backend the type confidential.",
		Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newClient]) (clientReply, error) {
		return a.showChanged(a.Core.Clients.Create(ctx, who, in.Body.change(&in.Body.Name, nil)))
	})

	rest.List(a.API, rest.Route{
		ID: "listClients", Path: "/api/clients", Tag: "Clients", Summary: "List clients", About: "Needs clients:manage.",
	}, func(ctx context.Context, who caller.Caller, in ofTenant, page paging.Request) (paging.Page[client.Client], error) {
		if err := in.check(who); err != nil {
			return paging.Page[client.Client]{}, err
		}
		return a.Core.Clients.List(ctx, who, page)
	}, a.showClient)

	rest.Handle(a.API, rest.Route{
		ID: "getClient", Method: http.MethodGet, Path: "/api/clients/{id}", Tag: "Clients",
		Summary: "Read a client", About: "Needs clients:manage. The path takes id, not client_id.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (clientReply, error) {
		c, err := a.Core.Clients.Get(ctx, who, client.Managed(in.ID))
		return a.showClient(c), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "updateClient", Method: http.MethodPatch, Path: "/api/clients/{id}", Tag: "Clients",
		Summary: "Change a client", About: "Needs clients:manage. A client that stops being public gets a secret, shown in the reply.",
		Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[clientChange]) (clientReply, error) {
		return a.showChanged(a.Core.Clients.Update(ctx, who, client.Managed(in.ID), in.Body.change(in.Body.Name, in.Body.Status)))
	})

	rest.Handle(a.API, rest.Route{
		ID: "deactivateClient", Method: http.MethodDelete, Path: "/api/clients/{id}", Tag: "Clients",
		Summary: "Deactivate a client", About: "Needs clients:manage. Its tokens end at once.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (clientReply, error) {
		return a.showChanged(a.Core.Clients.Update(ctx, who, client.Managed(in.ID), client.Change{Status: new(client.Inactive)}))
	})

	rest.Handle(a.API, rest.Route{
		ID: "replaceClientSecret", Method: http.MethodPost, Path: "/api/clients/{id}/secret", Tag: "Clients",
		Summary: "Replace a client's secret", About: "Needs clients:manage. The body may be left out.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[*rest.SecretChange]) (clientReply, error) {
		return a.showChanged(a.Core.Clients.ReplaceSecret(ctx, who, client.Managed(in.ID), in.Body.Grace()))
	})
}
