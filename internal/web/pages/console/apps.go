package console

import (
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/paging"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type appData struct {
	// App has only its settings if it is new.
	App                        client.Client
	Types, Parties, GrantTypes []view.Option
	Locked                     string
}

var (
	appsPage   = newPage[listing[client.Client]]("apps")
	newAppPage = newPage[appData]("app_new", "app_fields")
	appPage    = newPage[appData]("app", "app_fields")

	typeOptions = []view.Option{
		{Value: string(client.Confidential), Label: "Confidential",
			About: "It runs on a server and can keep a secret, which it sends with every request. Choose this for a backend."},
		{Value: string(client.Public), Label: "Public",
			About: "It runs in a browser, on a phone or in a terminal, where a secret would be seen. It has none, and uses PKCE."},
		{Value: string(client.SecretOptional), Label: "Secret optional",
			About: "It has a secret but may do without it, so a stolen refresh token works alone. Only for clients that need this."},
	}
	partyOptions = []view.Option{
		{Value: "false", Label: "Third party", About: "Users are asked for consent, and the app sees only what they allow."},
		{Value: "true", Label: "First party", About: "Your own product. Users are not asked, and it sees their name, email, roles and permissions."},
	}
	grantOptions = []view.Option{
		{Value: client.AuthorizationCode, Label: "Sign users in", About: "The authorization code flow, with refresh tokens."},
		{Value: client.ClientCredentials, Label: "Act for itself", About: "Client credentials, with no user. Not for a public app."},
	}
)

func (c console) listApps(v *view.Visit) error {
	apps, err := readListing(v, func(page paging.Request) (paging.Page[client.Client], error) {
		return c.Clients.List(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return appsPage.show(v, apps)
}

func showNewApp(v *view.Visit) error {
	if err := needs(v, access.ManageClients); err != nil {
		return err
	}
	safest := client.Settings{Type: client.Confidential, GrantTypes: []string{client.AuthorizationCode}}
	return newAppPage.show(v, fillApp(v, client.Client{Settings: safest}))
}

func (c console) showApp(v *view.Visit) error {
	app, err := c.Clients.Get(v.Context(), v.Session.Caller(), idOf(v))
	if err != nil {
		return err
	}
	return appPage.show(v, fillApp(v, app))
}

func fillApp(v *view.Visit, app client.Client) appData {
	v.Form.Fill("name", app.Name)
	v.Form.Fill("description", app.Description)
	v.Form.Fill("client_type", string(app.Type))
	v.Form.Fill("first_party", strconv.FormatBool(app.FirstParty))
	v.Form.Fill("grant_types", app.GrantTypes...)
	v.Form.Fill("redirect_uris", strings.Join(app.RedirectURIs, "\n"))
	v.Form.Fill("scopes", app.Scopes.String())
	return appData{
		App: app, Types: typeOptions, Parties: partyOptions, GrantTypes: grantOptions,
		Locked: reason(app.MayBeManagedBy(v.Session.Caller())),
	}
}

func appForm(v *view.Visit) (client.Settings, error) {
	settings := client.Settings{
		Name: v.Form.Get("name"), Description: v.Form.Get("description"), Type: client.Type(v.Form.Get("client_type")),
		FirstParty: v.Form.Ticked("first_party"), RedirectURIs: v.Form.Words("redirect_uris"), Scopes: v.Form.Words("scopes"),
		GrantTypes: v.Form.Values["grant_types"],
	}
	if len(settings.GrantTypes) == 0 {
		// To core an empty list means the default, which is not what clearing both boxes says.
		return settings, fault.Field(fault.Validation, "grant_types", "must have at least one box ticked")
	}
	return settings, nil
}

func (c console) createApp(v *view.Visit) error {
	var (
		app    client.Client
		secret string
	)
	settings, err := appForm(v)
	if err == nil {
		app, secret, err = c.Clients.Create(v.Context(), v.Session.Caller(), settings)
	}
	if err == nil && secret != "" {
		return showSecret(v, app, secret)
	}
	return v.Finish(err, "/console/apps/"+app.ID, view.Created, showNewApp, "grant_types")
}

func (c console) saveApp(v *view.Visit) error {
	s, err := appForm(v)
	if err != nil {
		return v.Retry(err, c.showApp, "grant_types")
	}
	return c.changeApp(v, client.Change{
		Name: &s.Name, Description: &s.Description, Type: &s.Type, FirstParty: &s.FirstParty,
		RedirectURIs: &s.RedirectURIs, Scopes: (*[]string)(&s.Scopes), GrantTypes: &s.GrantTypes,
	}, c.showApp)
}

func (c console) changeApp(v *view.Visit, change client.Change, again view.Handler) error {
	app, secret, err := c.Clients.Update(v.Context(), v.Session.Caller(), idOf(v), change)
	if err == nil && secret != "" {
		return showSecret(v, app, secret)
	}
	return v.Finish(err, "/console/apps/"+app.ID, view.Saved, again)
}

func (c console) activateApp(v *view.Visit) error {
	return c.changeApp(v, client.Change{Status: new(client.Active)}, c.showApp)
}

func (c console) deactivateApp(v *view.Visit) error {
	return c.changeApp(v, client.Change{Status: new(client.Inactive)}, c.confirmDeactivateApp)
}

func (c console) confirmDeactivateApp(v *view.Visit) error {
	return c.askAboutApp(v, question{
		Verb:        "Deactivate",
		Consequence: "All its tokens stop working at once, and nobody can sign in to it. If you reactivate it, its users sign in again.",
	})
}

func (c console) askAboutApp(v *view.Visit, q question) error {
	app, err := c.Clients.Get(v.Context(), v.Session.Caller(), idOf(v))
	if err == nil {
		err = app.MayBeManagedBy(v.Session.Caller())
	}
	if err != nil {
		return err
	}
	q.Subject, q.Back = app.Name, "/console/apps/"+app.ID
	return confirmPage.show(v, q)
}
