package apps

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type formData struct {
	subject
	// Parties and GrantTypes are empty where the visitor has no say in them.
	Types, Parties, GrantTypes, Modes []view.Option
}

var (
	newPage      = layout.NewPage[formData](templates, "new", "parts")
	settingsPage = layout.NewPage[formData](templates, "settings", "parts")

	typeOptions = []view.Option{
		{Value: string(client.Confidential), Label: "Confidential",
			About: "It runs on a server and can keep a secret, which it sends with every request. Choose this for a backend."},
		{Value: string(client.Public), Label: "Public",
			About: "It runs in a browser, on a phone or in a terminal, where a secret would be seen. It has none, and uses PKCE."},
	}
	secretOptional = view.Option{Value: string(client.SecretOptional), Label: "Secret optional",
		About: "It has a secret but may do without it, so a stolen refresh token works alone. Only for clients that need this."}
	partyOptions = []view.Option{
		{Value: "false", Label: "Third party", About: "Users are asked for consent, and the app sees only what they allow."},
		{Value: "true", Label: "First party", About: "Your own product. Users are not asked, and it sees their name, email, roles and permissions."},
	}
	grantOptions = []view.Option{
		{Value: client.AuthorizationCode, Label: "Sign users in", About: "The authorization code flow, with refresh tokens."},
		{Value: client.ClientCredentials, Label: "Act for itself", About: "Client credentials, with no user. Not for a public app."},
		{Value: client.JWTBearer, Label: "Be authorized by a company", About: "With an ID-JAG from a workspace's identity provider, and no consent page."},
		{Value: client.TokenExchange, Label: "Exchange tokens", About: "Trade a user's access token for a narrower one. Only for the organisation's own apps."},
	}
	refreshOnly  = view.Option{Value: client.RefreshToken, Label: "Refresh the tokens it has", About: "Without signing anyone new in."}
	reviewedLive = view.Option{Value: string(client.Live), Label: "Live", About: "Every user of this organisation can, once an admin has approved it."}
	modeOptions  = []view.Option{
		{Value: string(client.Development), Label: "Development", About: "Only its owner and the test users below can use it."},
		{Value: string(client.Live), Label: "Live", About: "Every user of this organisation can."},
	}
)

func (a area) fill(v *view.Visit, app client.Client) formData {
	data := formData{subject: a.about(v, app), Types: typeOptions, Modes: modeOptions}
	if a.Portal && v.Tenant.Policy.AppReview && !app.Approved {
		data.Modes = []view.Option{modeOptions[0], reviewedLive}
	}
	if a.Portal {
		// Its owner goes on from what they have asked for.
		if app = app.Proposed(); app.ReviewState == client.Pending {
			app.Mode = client.Live
		}
	}
	v.Form.Fill("name", app.Name)
	v.Form.Fill("optional_scopes", app.OptionalScopes.String())
	v.Form.Fill("description", app.Description)
	v.Form.Fill("connect_url", app.ConnectURL)
	v.Form.Fill("client_type", string(app.Type))
	v.Form.Fill("first_party", strconv.FormatBool(app.FirstParty))
	v.Form.Fill("grant_types", app.GrantTypes...)
	v.Form.Fill("redirect_uris", strings.Join(app.RedirectURIs, "\n"))
	v.Form.Fill("scopes", app.Scopes.String())
	v.Form.Fill("mode", string(app.Mode))
	v.Form.Fill("test_users", strings.Join(app.TestUsers, "\n"))

	fillProtocol(v, app)
	if a.Portal {
		return data
	}
	data.GrantTypes = grantOptions
	if slices.Contains(app.GrantTypes, client.RefreshToken) && !slices.Contains(app.GrantTypes, client.AuthorizationCode) {
		data.GrantTypes = append(slices.Clone(grantOptions), refreshOnly)
	}
	if app.TenantOwned() {
		data.Types, data.Parties = append(slices.Clone(typeOptions), secretOptional), partyOptions
	}
	return data
}

func (a area) read(v *view.Visit) (client.Change, error) {
	change := client.Change{
		Name: new(v.Form.Get("name")), Description: new(v.Form.Get("description")), ConnectURL: new(v.Form.Get("connect_url")),
		Type: new(client.Type(v.Form.Get("client_type"))), Scopes: new(v.Form.Words("scopes")),
	}
	if v.Form.Has("optional_scopes") {
		change.OptionalScopes = new(v.Form.Words("optional_scopes"))
	}
	if a.Portal {
		change.RedirectURIs = new(client.SplitList(v.Form.Get("redirect_uris")))
		return change, nil
	}
	// A URI that came through the management API may hold a comma.
	change.RedirectURIs = new(v.Form.Words("redirect_uris"))
	change.FirstParty, change.GrantTypes = new(v.Form.Ticked("first_party")), new(v.Form.Values["grant_types"])
	if len(*change.GrantTypes) == 0 {
		// To core an empty list means the default, which is not what clearing every box says.
		return change, fault.Field(fault.Validation, "grant_types", "must have at least one box ticked")
	}
	return change, nil
}

func (a area) showNew(v *view.Visit) error {
	draft := client.Settings{Type: client.Confidential, GrantTypes: []string{client.AuthorizationCode}}
	err := v.Session.Caller().Require(caller.ManageClients)
	if a.Portal {
		draft.RedirectURIs = []string{"http://localhost:3000/callback"}
		err = a.core.Clients.RoomForApp(v.Context(), v.Tenant, v.Session.Caller())
	}
	if err != nil {
		return err
	}
	return newPage.Show(v, a.fill(v, client.Client{Settings: draft}))
}

func (a area) create(v *view.Visit) error {
	fields, err := a.read(v)
	if err != nil {
		return v.Retry(err, a.showNew, "grant_types")
	}
	create := a.core.Clients.Create
	if a.Portal {
		create = a.core.Clients.Register
	}
	app, secret, err := create(v.Context(), v.Session.Caller(), fields)
	if err == nil && secret != "" {
		return a.showSecret(v, app, secret)
	}
	return v.Finish(err, a.Base+"/"+app.ID, view.Created, a.showNew, "grant_types")
}

func (a area) showSettings(v *view.Visit) error {
	s, err := a.subject(v)
	if err != nil {
		return err
	}
	if s.App.Dynamic() {
		// It has no settings of the tenant's.
		return a.overview(v)
	}
	data := a.fill(v, s.App)
	data.Tab = "/settings"
	return settingsPage.Show(v, data)
}

func (a area) save(v *view.Visit) error {
	s, err := a.subject(v)
	if err != nil {
		return err
	}
	change, err := a.read(v)
	if err != nil {
		return v.Retry(err, a.showSettings, "grant_types")
	}
	// A grant type that has no box here stays as it is.
	for _, name := range s.App.GrantTypes {
		if !a.Portal && name != client.RefreshToken && !slices.ContainsFunc(grantOptions, func(o view.Option) bool { return o.Value == name }) {
			*change.GrantTypes = append(*change.GrantTypes, name)
		}
	}
	if *change.Type == client.Public && s.App.Type != client.Public && !v.Form.Ticked("confirmed") {
		v.Form.Set("confirmed", "true")
		return a.ask(v, layout.Question{
			Verb: "Discard the secret", Of: true, Hidden: v.Form.Values,
			Consequence: "A public app has no secret. Its tokens stop working too, since they were issued to an app that had one.",
		})
	}
	return a.update(v, change, a.showSettings)
}

func (a area) saveAccess(v *view.Visit) error {
	change := client.Change{Mode: new(client.Mode(v.Form.Get("mode"))), TestUsers: new(client.SplitList(v.Form.Get("test_users")))}
	change.Withdraw = *change.Mode == client.Development
	return a.update(v, change, a.showSettings)
}

func (a area) update(v *view.Visit, change client.Change, again view.Handler) error {
	app, secret, err := a.core.Clients.Update(v.Context(), v.Session.Caller(), a.ref(v), change)
	if err == nil && secret != "" {
		return a.showSecret(v, app, secret)
	}
	return v.Finish(err, a.route(v, "/settings"), a.saved(app), again)
}

func (a area) saved(app client.Client) view.Outcome {
	if a.Portal && app.ReviewState == client.Pending {
		return view.Submitted
	}
	return view.Saved
}

var protocolBoxes = []string{"device_flow", "token_endpoint_auth_method", "require_pushed_authorization_requests", "dpop_bound_access_tokens"}

func fillProtocol(v *view.Visit, app client.Client) {
	for i, ticked := range []bool{slices.Contains(app.GrantTypes, client.DeviceCode), app.AuthMethod == client.PrivateKeyJWT, app.RequirePAR, app.RequireDPoP} {
		v.Form.Fill(protocolBoxes[i], strconv.FormatBool(ticked))
	}
	v.Form.Fill("jwks")
	if len(app.Keys) > 0 {
		// It was decoded from JSON, so it encodes.
		text, _ := indented(app.Keys)
		v.Form.Fill("jwks", text)
	}
	v.Form.Fill("userinfo_signed_response_alg", app.UserInfoAlgorithm)
	v.Form.Fill("jwks_uri", app.KeysURL)
	v.Form.Fill("post_logout_redirect_uris", strings.Join(app.LogoutRedirects, "\n"))
	v.Form.Fill("backchannel_logout_uri", app.LogoutURL)
}

func (a area) saveProtocol(v *view.Visit) error {
	p := client.Protocol{
		KeysURL: v.Form.Get("jwks_uri"), LogoutURL: v.Form.Get("backchannel_logout_uri"), LogoutRedirects: v.Form.Words("post_logout_redirect_uris"),
		RequirePAR: v.Form.Ticked("require_pushed_authorization_requests"), RequireDPoP: v.Form.Ticked("dpop_bound_access_tokens"),
		UserInfoAlgorithm: strings.TrimSpace(v.Form.Get("userinfo_signed_response_alg")),
	}
	if v.Form.Ticked("token_endpoint_auth_method") {
		p.AuthMethod = client.PrivateKeyJWT
	}
	if text := strings.TrimSpace(v.Form.Get("jwks")); text != "" && wire.DecodeJSON([]byte(text), &p.Keys) != nil {
		return v.Retry(fault.Field(fault.Validation, "jwks", `must be JSON such as {"keys": [...]}`), a.showSettings, protocolBoxes...)
	}
	_, _, err := a.core.Clients.Update(v.Context(), v.Session.Caller(), a.ref(v),
		client.Change{DeviceFlow: new(v.Form.Ticked("device_flow")), ProtocolChange: p.Replacement()})
	return v.Finish(err, a.route(v, "/settings"), view.Saved, a.showSettings, protocolBoxes...)
}
