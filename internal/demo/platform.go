package demo

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/approval"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/installation"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/core/tokens/personal"
)

const routes = `GET /v1/notes
GET /v1/notes/{id}
POST /v1/notes
DELETE /v1/notes/{id}
GET /v1/invoices
GET /v1/calendar
`

// addPlatform gives a recommended tenant apps at each stage: in review, in the directory, asked for, installed and reported.
// One of them has its webhook at hook, unless that is empty.
func (f *filler) addPlatform(ctx context.Context, hook string) error {
	if f.Policy.Preset != tenant.RecommendedPreset {
		return nil
	}
	admin, developer, tester := f.people[0], f.people[1], f.people[2]
	_, unset := f.core.Tenants.UpdatePolicy(ctx, admin, f.ID, tenant.Fields{"workspace_consent": true})
	_, _, unread := f.core.Routes.Import(ctx, admin, route.Upload{File: []byte(routes), Prefix: "/v1"})
	studio, err := f.core.Workspaces.Create(ctx, developer, workspace.Change{Name: "Daybreak Labs"})
	if err = cmp.Or(unset, unread, err); err != nil {
		return err
	}
	standup, unmade := f.publish(ctx, "Standup", "Collects each morning’s notes into one digest.", "notes:read", client.Change{
		WorkspaceID: &studio.ID, WebhookURL: &hook, OptionalScopes: &[]string{"notes:write"},
	})
	ledger, unlisted := f.publish(ctx, "Pocket Ledger", "Matches invoices with what was paid.", "invoices:read", client.Change{})
	_, err = f.submit(ctx, "Calendar Bridge", "Copies deadlines from notes to your calendar.", "calendar:read notes:read", client.Change{})
	if err = cmp.Or(unmade, unlisted, err); err != nil {
		return err
	}
	if err := f.install(ctx, standup); err != nil {
		return err
	}
	_, unchanged := f.core.Workspaces.Update(ctx, admin, f.workspaceID, workspace.Change{AppApproval: new(true)})
	_, unallowed := f.core.Approvals.Allow(ctx, admin, f.workspaceID, f.App.ClientID)
	_, unasked := f.core.Approvals.Ask(ctx, tester, f.workspaceID, approval.Wish{
		App: ledger.ClientID, Kind: approval.Install, Note: "It would save me an afternoon each month.",
	})
	tester.AuthTime = time.Now()
	_, err = f.core.PersonalTokens.Create(ctx, tester, personal.NewToken{
		Name: "Nightly backup", Scopes: []string{"notes:read"}, WorkspaceIDs: []string{f.workspaceID},
	})
	f.Policy.WorkspaceConsent = true
	return cmp.Or(unchanged, unallowed, unasked, err, f.authorize(ctx, tester), f.core.Clients.Report(ctx, tester, standup.ClientID, "It mails me twice a day."))
}

func (f *filler) submit(ctx context.Context, name, description, scopes string, fields client.Change) (client.Client, error) {
	fields.Name, fields.Description, fields.RedirectURIs = &name, &description, &[]string{Callback}
	fields.InstallScopes, fields.Scopes = new(strings.Fields(scopes)), new(strings.Fields("openid profile "+scopes))
	fields.Mode, fields.Listed = new(client.Live), new(true)
	app, _, err := f.core.Clients.Register(ctx, f.people[1], fields)
	return app, err
}

func (f *filler) publish(ctx context.Context, name, description, scopes string, fields client.Change) (client.Client, error) {
	app, err := f.submit(ctx, name, description, scopes, fields)
	if err != nil {
		return app, err
	}
	return f.core.Clients.Decide(ctx, f.people[0], app.ID, client.Decision{Decision: "approve"})
}

// install leaves the app with a rate limit, and asking for more than it was given.
func (f *filler) install(ctx context.Context, app client.Client) error {
	admin := f.people[0]
	if _, _, err := f.core.Installations.Install(ctx, admin, installation.Approval{WorkspaceID: f.workspaceID, App: app.ClientID}); err != nil {
		return err
	}
	_, _, err := f.core.Clients.Update(ctx, admin, client.Managed(app.ID), client.Change{
		RateLimit: new(600), InstallScopes: &[]string{"notes:read", "notes:write"},
	})
	return err
}
