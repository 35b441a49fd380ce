package compat

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/rest"
)

// codeGrant is OGS's name for the one grant that a user can choose.
const codeGrant = "authorization-code"

type ownApp struct {
	ID           int64          `json:"id"`
	ClientID     string         `json:"client_id"`
	ClientSecret string         `json:"client_secret,omitempty" doc:"Shown once, when it is made. A public app has none."`
	Name         string         `json:"name"`
	ClientType   client.Type    `json:"client_type" enum:"confidential,public"`
	GrantType    string         `json:"authorization_grant_type" enum:"authorization-code"`
	RedirectURIs string         `json:"redirect_uris" doc:"Separated by spaces."`
	Description  string         `json:"description"`
	ConnectURL   string         `json:"connect_url"`
	LogoURL      string         `json:"logo_url,omitempty"`
	Scopes       []string       `json:"scopes"`
	Mode         client.Mode    `json:"mode" enum:"development,live"`
	TestUsers    []string       `json:"test_users"`
	Status       client.Status  `json:"status" enum:"active,inactive"`
	CreatedAt    rest.Timestamp `json:"created_at"`
	DeviceFlow   bool           `json:"device_flow"`
	client.Protocol
	rest.Distribution
}

// AppFields is what both registering and changing an app take. huma reads only exported embedded fields.
type AppFields struct {
	ClientType  *client.Type    `json:"client_type,omitempty" enum:"confidential,public" doc:"Default confidential."`
	GrantType   string          `json:"authorization_grant_type,omitempty" enum:"authorization-code" doc:"Only an admin can add another."`
	Description *string         `json:"description,omitempty" doc:"Up to 255 characters."`
	ConnectURL  *string         `json:"connect_url,omitempty" doc:"Where the Connect button of the app's card leads."`
	Scopes      *rest.TypedList `json:"scopes,omitempty" doc:"Limits what the app may ask for. Empty means the whole catalogue."`
	Mode        *client.Mode    `json:"mode,omitempty" enum:"development,live" doc:"The tenant's policy has the default."`
	TestUsers   *rest.TypedList `json:"test_users,omitempty" doc:"Email addresses that may use the app in development mode."`
	DeviceFlow  *bool           `json:"device_flow,omitempty" doc:"Lets it use the device grant."`
	client.ProtocolChange
	rest.DistributionChange
}

type newApp struct {
	Name         string         `json:"name" example:"My Application" doc:"2 to 32 characters."`
	RedirectURIs rest.TypedList `json:"redirect_uris" doc:"Separated by commas, spaces or lines."`
	AppFields
}

type appChange struct {
	Name         *string         `json:"name,omitempty"`
	RedirectURIs *rest.TypedList `json:"redirect_uris,omitempty"`
	Status       *client.Status  `json:"status,omitempty" enum:"active,inactive"`
	AppFields
}

func (c appChange) change() client.Change {
	return c.With(client.Change{
		Name: c.Name, Description: c.Description, ConnectURL: c.ConnectURL, Type: c.ClientType, Mode: c.Mode, Status: c.Status,
		RedirectURIs: (*[]string)(c.RedirectURIs), Scopes: (*[]string)(c.Scopes), TestUsers: (*[]string)(c.TestUsers),
		DeviceFlow: c.DeviceFlow, ProtocolChange: c.ProtocolChange,
	})
}

type apiClients struct {
	*rest.API
}

func (a apiClients) show(c client.Client) ownApp {
	return ownApp{
		ID: c.Number, ClientID: c.ClientID, Name: c.Name, ClientType: c.Type, GrantType: codeGrant,
		RedirectURIs: strings.Join(c.RedirectURIs, " "), Description: c.Description, ConnectURL: c.ConnectURL,
		LogoURL: a.Site.LogoURL(c.ClientID, c.LogoVersion), Scopes: c.Scopes, Mode: c.Mode, TestUsers: c.TestUsers,
		Status: c.Status, CreatedAt: rest.Timestamp(c.CreatedAt), DeviceFlow: slices.Contains(c.GrantTypes, client.DeviceCode), Protocol: c.Protocol,
		Distribution: rest.ShowDistribution(c),
	}
}

func (a apiClients) showChanged(c client.Client, secret string, err error) (ownApp, error) {
	app := a.show(c)
	app.ClientSecret = secret
	return app, err
}

// mountAPIClients is OGS's.
func mountAPIClients(to *rest.API) {
	const (
		all   = "/api/v1/me/api_clients/"
		one   = all + "{id}/"
		login = "Needs a login token."
	)
	a := apiClients{to}
	rest.Handle(to, rest.Route{
		ID: "registerApp", Method: http.MethodPost, Path: all, Tag: tag, Status: http.StatusCreated, Errors: []int{http.StatusConflict},
		Summary: "Register an app", About: login + " Past the tenant's limit of apps per user, the reply is 409.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newApp]) (ownApp, error) {
		fields := appChange{Name: &in.Body.Name, RedirectURIs: &in.Body.RedirectURIs, AppFields: in.Body.AppFields}
		return a.showChanged(a.Core.Clients.Register(ctx, who, fields.change()))
	})

	rest.List(to, rest.Route{ID: "listApps", Path: all, Tag: tag, Summary: "List your apps", About: login},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[client.Client], error) {
			return a.Core.Clients.ListOwn(ctx, who, page)
		}, a.show)

	rest.Handle(to, rest.Route{ID: "getApp", Method: http.MethodGet, Path: one, Tag: tag, Summary: "Read your app", About: login},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) (ownApp, error) {
			c, err := a.Core.Clients.Get(ctx, who, client.Owned(in.ID))
			return a.show(c), err
		})

	rest.Handle(to, rest.Route{ID: "updateApp", Method: http.MethodPatch, Path: one, Tag: tag, Summary: "Change your app", About: login},
		func(ctx context.Context, who caller.Caller, in *rest.Change[appChange]) (ownApp, error) {
			return a.showChanged(a.Core.Clients.Update(ctx, who, client.Owned(in.ID), in.Body.change()))
		})

	rest.Do(to, rest.Route{ID: "deleteApp", Method: http.MethodDelete, Path: one, Tag: tag, Summary: "Delete your app", About: login},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
			return a.Core.Clients.Delete(ctx, who, in.ID)
		})

	rest.Handle(to, rest.Route{
		ID: "replaceAppSecret", Method: http.MethodPost, Path: one + "secret/", Tag: tag, Summary: "Replace your app's secret", About: login,
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[*rest.SecretChange]) (ownApp, error) {
		return a.showChanged(a.Core.Clients.ReplaceSecret(ctx, who, client.Owned(in.ID), in.Body.Grace()))
	})

	rest.Handle(to, rest.LogoUpload(rest.Route{ID: "setAppLogo", Path: one + "logo/", Tag: tag, Summary: "Upload your app's logo", About: login}),
		func(ctx context.Context, who caller.Caller, in *rest.Upload) (ownApp, error) {
			c, err := a.Core.Clients.SetLogo(ctx, who, client.Owned(in.ID), in.RawBody)
			return a.show(c), err
		})
}
