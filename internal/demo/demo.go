// Package demo fills an empty server with something to look at: a tenant for each preset, and one for a product with its own login.
package demo

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/login/signup"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
)

const (
	// Callback is where the sample apps listen.
	Callback = "http://localhost:3000/callback"

	historyDays = 21

	// The PKCE pair of RFC 7636, appendix B.
	verifier  = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
)

// Tenant is one filled tenant. Its admin, developer and user have the addresses admin@, developer@ and user@ at Domain.
type Tenant struct {
	tenant.Tenant
	Domain string
	// App is the developer's, and Scope what it asks for.
	App    client.Client
	Secret string
	Scope  string
}

// Fill makes the tenants, with the same password for everyone. It moves the server's clock
// through the past weeks with rewind, so that the charts have a history, and leaves it at the present. hook is an address for an app's webhook, or empty.
func Fill(ctx context.Context, c *core.Core, password, hook string, rewind func(time.Duration)) ([]Tenant, error) {
	defer rewind(0)
	var tenants []Tenant
	for _, preset := range tenant.Presets() {
		rewind(historyDays * 24 * time.Hour)
		name := preset.Policy.Preset
		f := filler{core: c, password: password, Tenant: Tenant{Domain: name + ".example"}}
		f.Scope = "openid profile " + preset.Scopes[0].Name
		for _, step := range []func(context.Context) error{
			func(ctx context.Context) error { return f.found(ctx, strings.ToUpper(name[:1])+name[1:]+" demo", name) },
			f.addPeople,
			f.addApps,
			func(ctx context.Context) error { return f.addHistory(ctx, rewind) },
			func(ctx context.Context) error { return f.addPlatform(ctx, hook) },
		} {
			if err := step(ctx); err != nil {
				return nil, err
			}
		}
		tenants = append(tenants, f.Tenant)
	}
	return tenants, nil
}

type filler struct {
	Tenant
	core     *core.Core
	password string
	// people is the admin, the developer, a tester and the user.
	people      []caller.Caller
	workspaceID string
}

func (f *filler) person(role string) user.NewUser {
	return user.NewUser{Email: strings.ToLower(role) + "@" + f.Domain, Password: f.password, FirstName: "Demo", LastName: role}
}

func (f *filler) found(ctx context.Context, name, preset string) error {
	result, err := f.core.Signups.Signup(ctx, session.Browser, signup.Form{NewUser: f.person("Admin"), Organization: name, Preset: preset})
	if err == nil {
		f.Tenant.Tenant, f.people = result.Tenant, []caller.Caller{
			result.User.Caller(caller.SignIn{AuthTime: result.User.CreatedAt, Methods: []string{caller.ByPassword}}),
		}
	}
	return err
}

func (f *filler) addPeople(ctx context.Context) error {
	admin := f.people[0]
	editor, err := f.core.Users.CreateRole(ctx, admin, user.RoleChange{
		Name: new("editor"), Description: new("Writes and edits documents"), Permissions: &[]string{"doc:read", "doc:write"},
	})
	if err != nil {
		return err
	}
	team, err := f.core.Workspaces.Create(ctx, admin, workspace.Change{Name: "Design team"})
	if err != nil {
		return err
	}
	f.workspaceID = team.ID
	for _, role := range []string{"Developer", "Tester", "User"} {
		u, err := f.core.Users.Create(ctx, admin, f.person(role), user.Details{})
		if err != nil {
			return err
		}
		if _, err := f.core.Users.SetRoles(ctx, admin, u.ID, []string{editor.ID}); err != nil {
			return err
		}
		if _, err := f.core.Workspaces.Add(ctx, admin, team.ID, u.ID); err != nil {
			return err
		}
		f.people = append(f.people, u.Caller(caller.SignIn{AuthTime: u.CreatedAt, Methods: []string{caller.ByPassword}}))
	}
	return nil
}

func (f *filler) addApps(ctx context.Context) (err error) {
	redirects := &[]string{Callback}
	_, _, err = f.core.Clients.Create(ctx, f.people[0], client.Change{Name: new("Website"), Type: new(client.Confidential), RedirectURIs: redirects})
	if err != nil {
		return err
	}
	f.App, f.Secret, err = f.core.Clients.Register(ctx, f.people[1], client.Change{
		Name: new("Sample app"), Description: new("Signs you in, calls the API and refreshes its token."), RedirectURIs: redirects,
		ConnectURL: new("http://localhost:3000/login"), TestUsers: &[]string{"tester@" + f.Domain, "user@" + f.Domain},
	})
	return err
}

// addHistory runs real flows. The user has never used the app, so that they get to see its consent page.
func (f *filler) addHistory(ctx context.Context, rewind func(time.Duration)) error {
	for day := historyDays; day >= 0; day-- {
		rewind(time.Duration(day) * 24 * time.Hour)
		for i := range 1 + (historyDays-day)/3 + day*day%5 {
			if err := f.authorize(ctx, f.people[1+i%2]); err != nil {
				return err
			}
		}
	}
	// One mistake, for the list of errors.
	_, _ = f.core.Authorization.Begin(ctx, url.Values{"client_id": {f.App.ClientID}, "redirect_uri": {Callback + "/"}})
	return nil
}

func (f *filler) authorize(ctx context.Context, user caller.Caller) error {
	request, err := f.core.Authorization.Begin(ctx, url.Values{
		"response_type": {"code"}, "client_id": {f.App.ClientID}, "redirect_uri": {Callback}, "scope": {f.Scope}, "state": {"demo"},
		"code_challenge": {challenge}, "code_challenge_method": {authorize.MethodS256},
	})
	if err != nil {
		return err
	}
	var choice authorize.Choice
	if f.Policy.WorkspaceConsent {
		choice.WorkspaceIDs = []string{f.workspaceID}
	}
	response, err := f.core.Authorization.Approve(ctx, request, user, choice)
	if err != nil {
		return err
	}
	_, err = f.core.Exchange.Token(ctx, client.Credentials{ClientID: f.App.ClientID, Secret: f.Secret}, url.Values{
		"grant_type": {client.AuthorizationCode}, "code": {response.Params.Get("code")}, "redirect_uri": {Callback}, "code_verifier": {verifier},
	}, dpop.Request{})
	return err
}
