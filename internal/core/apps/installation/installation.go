// Package installation keeps what a workspace's admin has approved for an app, which then acts for the workspace and for no user.
package installation

import (
	"context"
	"errors"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Installation is one app in one workspace.
type Installation struct {
	ID, ClientID string
	// Workspace has only its ids and its name.
	Workspace workspace.Workspace
	// Scope is what was approved, whatever the app asks for now.
	Scope scope.Set
	// ApprovedBy is a user's id, or empty once they are erased.
	ApprovedBy string
	// UsedAt is zero until the app has had a token.
	CreatedAt, UpdatedAt, UsedAt time.Time
}

const selectInstallation = `
	SELECT i.id, client_id, w.id, w.tenant_id, coalesce(w.external_id, ''), w.name, scope, coalesce(approved_by, ''),
		i.created_at, i.updated_at, used_at
	FROM installations i JOIN workspaces w ON w.id = i.workspace_id `

var errUnknown error = fault.New(fault.NotFound, "there is no such installation")

func scan(row db.Row) (i Installation, err error) {
	w := &i.Workspace
	err = row.Scan(&i.ID, &i.ClientID, &w.ID, &w.TenantID, &w.ExternalID, &w.Name, &i.Scope, &i.ApprovedBy, &i.CreatedAt, &i.UpdatedAt, &i.UsedAt)
	if errors.Is(err, db.ErrNoRow) {
		return i, errUnknown
	}
	return i, err
}

// ByID reads an installation.
func ByID(ctx context.Context, r db.Reader, installationID string) (Installation, error) {
	return scan(db.Get(ctx, r, selectInstallation+`WHERE i.id = $1`, id.Canonical(installationID)))
}

// Of reads an app's installation in a workspace. It is the zero value if there is none.
func Of(ctx context.Context, r db.Reader, workspaceID, clientID string) (Installation, error) {
	i, err := scan(db.Get(ctx, r, selectInstallation+`WHERE workspace_id = $1 AND client_id = $2`, workspaceID, clientID))
	if fault.Is(err, fault.NotFound) {
		return Installation{}, nil
	}
	return i, err
}

// Lacks returns what an app asks for now that the installation was not given.
func (i Installation) Lacks(c client.Client, t tenant.Tenant) scope.Set {
	return c.InstallScopes.Reduce(t.FlatScopes).Keep(func(name string) bool { return !t.FlatScopes.Covers(i.Scope, name) })
}

// Within returns the part of a token's scope that is approved.
func (i Installation) Within(t tenant.Tenant, set scope.Set) scope.Set {
	kept := set.Keep(func(name string) bool { return t.FlatScopes.Covers(i.Scope, name) })
	// Where a narrower scope has since been approved in place of one that the token has, that much is left.
	return append(kept, i.Scope.Keep(func(name string) bool { return t.FlatScopes.Covers(set, name) && !t.FlatScopes.Covers(kept, name) })...)
}

// Grantable is the scope of its next token: what was approved, as far as the app still asks for it and the tenant still has it.
func (i Installation) Grantable(ctx context.Context, r db.Reader, c client.Client, t tenant.Tenant) (scope.Set, error) {
	if c.Scopes = c.InstallScopes; len(c.Scopes) == 0 {
		return scope.Set{}, nil
	}
	return c.AllowedScopes(ctx, r, i.Within(t, c.InstallScopes))
}

// RecordUse notes that the app has got a token, or brought one to Lintel.
func RecordUse(ctx context.Context, tx *db.Tx, installationID string) error {
	return tx.Exec(ctx, `UPDATE installations SET used_at = $2 WHERE id = $1`, installationID, tx.Now())
}

// RemoveFromWorkspace uninstalls the apps of a workspace that is being deleted.
func RemoveFromWorkspace(ctx context.Context, tx *db.Tx, by caller.Caller, workspaceID string) error {
	return removeWhere(ctx, tx, by, `workspace_id = $1`, workspaceID)
}

// RemoveApprovedBy uninstalls what a user approved in the workspaces that they are still in, where that may have been somebody else under their address.
func RemoveApprovedBy(ctx context.Context, tx *db.Tx, userID string) error {
	return removeWhere(ctx, tx, caller.Caller{}, `approved_by = $1 AND EXISTS (SELECT 1 FROM memberships m WHERE user_id = $1 AND m.workspace_id = w.id)`, userID)
}

func removeWhere(ctx context.Context, tx *db.Tx, by caller.Caller, condition, value string) error {
	all, err := db.All(ctx, tx, scan, selectInstallation+`WHERE `+condition+` ORDER BY i.id`, value)
	for n := 0; n < len(all) && err == nil; n++ {
		err = all[n].remove(ctx, tx, by)
	}
	return err
}

func (i Installation) remove(ctx context.Context, tx *db.Tx, by caller.Caller) error {
	if deleted, err := tx.Affected(ctx, `DELETE FROM installations WHERE id = $1`, i.ID); deleted == 0 {
		return err
	}
	return i.record(ctx, tx, by, event.InstallationDeleted, event.Uninstalled)
}

func (i Installation) record(ctx context.Context, tx *db.Tx, by caller.Caller, what, notice event.Type) error {
	w := i.Workspace
	t, err := tenant.ByID(ctx, tx, w.TenantID)
	if err != nil {
		return err
	}
	e := w.Event(by, what, event.Data{"installation_id": i.ID, "client_id": i.ClientID, "scopes": i.Scope})
	e.Subject, e.Notices = i.ID, []event.Notice{{ClientID: i.ClientID, Type: notice, Data: event.Data{
		"installation_id": i.ID, "workspace_id": t.Policy.Subject.Of(w.ID, w.ExternalID), "workspace_name": w.Name, "scopes": i.Scope,
	}}}
	return event.Record(ctx, tx, e)
}
