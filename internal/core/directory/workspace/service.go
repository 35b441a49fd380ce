package workspace

import (
	"context"
	"maps"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

const maxName = 100

// Service is what callers can do with workspaces.
type Service struct {
	base.Deps
	Users *user.Service
}

// Change holds the fields to set. A nil field stays as it is, and an empty external id is cleared.
type Change struct {
	Name string
	// ExternalID is ignored unless the caller holds users:manage.
	ExternalID *string
}

// Create makes a workspace that the caller owns.
func (s *Service) Create(ctx context.Context, who caller.Caller, fields Change) (Workspace, error) {
	var m Membership
	err := who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		m, err = Insert(ctx, tx, who, "name", fields)
		return err
	})
	return m.Workspace, err
}

// Insert is Create within a transaction. The input calls the name field.
func Insert(ctx context.Context, tx *db.Tx, who caller.Caller, field string, fields Change) (Membership, error) {
	if err := mayJoin(who); err != nil {
		return Membership{}, err
	}
	w := Workspace{ID: id.New(), TenantID: who.TenantID, OwnerID: who.UserID}
	if err := w.apply(ctx, tx, who, field, fields); err != nil {
		return Membership{}, err
	}
	if err := w.insert(ctx, tx, who); err != nil {
		return Membership{}, err
	}
	return join(ctx, tx, who, w, who.UserID, Owner)
}

// mayJoin refuses a product's user, whose API would not know a workspace that was made here.
func mayJoin(who caller.Caller) error {
	if err := who.RequireLogin(); err != nil || !who.External {
		return err
	}
	return fault.New(fault.Forbidden, "your workspaces come from the product; create or join one there")
}

func (w *Workspace) apply(ctx context.Context, tx *db.Tx, who caller.Caller, nameField string, c Change) error {
	var problems fault.Problems
	w.Name = problems.Line(nameField, c.Name, 1, maxName)
	if c.ExternalID == nil || *c.ExternalID == w.ExternalID || !who.Can(caller.ManageUsers) {
		return problems.Err()
	}
	if w.ExternalID = *c.ExternalID; w.ExternalID != "" {
		externalid.Check(&problems, "external_id", w.ExternalID)
	}
	if err := problems.Err(); err != nil || w.ExternalID == "" {
		return err
	}
	return w.requireDistinct(ctx, tx, "external_id")
}

func (w Workspace) requireDistinct(ctx context.Context, r db.Reader, field string) error {
	return externalid.Claim{TenantID: w.TenantID, OwnID: w.ID, ExternalID: w.ExternalID, Field: field}.RequireDistinct(ctx, r)
}

func (w *Workspace) insert(ctx context.Context, tx *db.Tx, by caller.Caller) error {
	w.CreatedAt, w.UpdatedAt = tx.Now(), tx.Now()
	err := tx.Exec(ctx, `INSERT INTO workspaces (id, tenant_id, owner_id, external_id, name, created_at, updated_at) VALUES ($1, $2, $3, $4, $5, $6, $6)`,
		w.ID, w.TenantID, db.Null(w.OwnerID), db.Null(w.ExternalID), w.Name, w.CreatedAt)
	if err != nil {
		return explainClash(err)
	}
	if err := quota.Add(ctx, tx, w.TenantID, quota.Workspaces, 1); err != nil {
		return err
	}
	return record(ctx, tx, by, event.WorkspaceCreated, *w, nil)
}

func (w *Workspace) store(ctx context.Context, tx *db.Tx, by caller.Caller) error {
	w.UpdatedAt = tx.Now()
	err := tx.Exec(ctx, `UPDATE workspaces SET name = $2, owner_id = $3, external_id = $4, updated_at = $5 WHERE id = $1`,
		w.ID, w.Name, db.Null(w.OwnerID), db.Null(w.ExternalID), w.UpdatedAt)
	if err != nil {
		return explainClash(err)
	}
	return record(ctx, tx, by, event.WorkspaceUpdated, *w, nil)
}

func explainClash(err error) error {
	if db.IsDuplicate(err) {
		return fault.Field(fault.Conflict, "external_id", "already belongs to a workspace of this tenant")
	}
	return err
}

// readable returns the caller's own workspaces, or those that an app's token may see.
func readable(ctx context.Context, r db.Reader, who caller.Caller) ([]Workspace, error) {
	t, err := tenant.ByID(ctx, r, who.TenantID)
	if err != nil {
		return nil, err
	}
	_, lacking := t.FlatScopes.Lacks(who.Scopes, [][]string{{scope.WorkspaceRead}, {scope.Groups}})
	if who.Kind != caller.Login && (who.Kind != caller.App || lacking) {
		return nil, fault.New(fault.InsufficientScope, "this needs a login token, or a user's token with the scope %s or %s",
			scope.WorkspaceRead, scope.Groups)
	}
	memberships, err := Of(ctx, r, who.UserID)
	var (
		workspaces []Workspace
		owners     []string
	)
	for _, m := range memberships {
		if who.Kind == caller.Login || slices.Contains(who.Workspaces, m.Workspace.ID) {
			workspaces, owners = append(workspaces, m.Workspace), append(owners, m.Workspace.OwnerID)
		}
	}
	if err != nil || who.Kind == caller.Login {
		return workspaces, err
	}
	externalIDs, err := user.ExternalIDs(ctx, r, owners)
	for i, w := range workspaces {
		workspaces[i].OwnerExternalID = externalIDs[w.OwnerID]
	}
	return workspaces, err
}

// List returns the caller's workspaces, or those that an app's token may see.
func (s *Service) List(ctx context.Context, who caller.Caller, page paging.Request) (paging.Page[Workspace], error) {
	workspaces, err := readable(ctx, s.DB, who)
	return paging.Of(page, workspaces, key), err
}

// ListAll returns every workspace of the caller's tenant, to a holder of users:manage.
func (s *Service) ListAll(ctx context.Context, who caller.Caller, page paging.Request) (paging.Page[Workspace], error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return paging.Page[Workspace]{}, err
	}
	workspaces, err := db.All(ctx, s.DB, scan, `SELECT `+columns+` FROM workspaces w WHERE tenant_id = $1 AND id > $2 ORDER BY id LIMIT $3`,
		who.TenantID, page.After, page.Fetch())
	return paging.Cut(page, workspaces, key), err
}

func key(w Workspace) string {
	return w.ID
}

// Get returns a workspace that List would, or any in the tenant to an admin in person.
func (s *Service) Get(ctx context.Context, who caller.Caller, workspaceID string) (Workspace, error) {
	return visible(ctx, s.DB, who, workspaceID)
}

func visible(ctx context.Context, r db.Reader, who caller.Caller, workspaceID string) (Workspace, error) {
	own, err := readable(ctx, r, who)
	if err != nil {
		return Workspace{}, err
	}
	if at := slices.IndexFunc(own, func(w Workspace) bool { return w.hasID(workspaceID) }); at >= 0 && who.Kind == caller.App {
		return own[at], nil
	}
	w, err := byID(ctx, r, workspaceID)
	if err == nil {
		err = who.RequireTenant(w.TenantID)
	}
	if err == nil && !w.RunBy(who) && !slices.ContainsFunc(own, func(other Workspace) bool { return other.ID == w.ID }) {
		err = fault.New(fault.Forbidden, "you have no access to this workspace")
	}
	if err != nil {
		return Workspace{}, err
	}
	return w, nil
}

// RunBy reports whether the caller, in person, is the workspace's owner or holds users:manage.
func (w Workspace) RunBy(who caller.Caller) bool {
	return who.Is(w.OwnerID) || who.Kind == caller.Login && who.Can(caller.ManageUsers)
}

var errManaged error = fault.New(fault.Forbidden, "this workspace comes from the product, which decides its name and its members; change it there")

// RequireRunBy refuses anyone else, and everyone where the product manages the workspace.
func (w Workspace) RequireRunBy(who caller.Caller) error {
	if w.Managed() {
		return errManaged
	}
	if !w.RunBy(who) {
		return fault.New(fault.Forbidden, "only the workspace's owner, or an admin, can do this")
	}
	return nil
}

// Update renames a workspace, or gives it an external id.
func (s *Service) Update(ctx context.Context, who caller.Caller, workspaceID string, fields Change) (Workspace, error) {
	return s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		if err := w.apply(ctx, tx, who, "name", fields); err != nil {
			return err
		}
		return w.store(ctx, tx, who)
	})
}

// Delete removes a workspace, and so takes it out of every grant.
func (s *Service) Delete(ctx context.Context, who caller.Caller, workspaceID string) (Workspace, error) {
	return s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error { return w.delete(ctx, tx, who) })
}

func (w Workspace) delete(ctx context.Context, tx *db.Tx, by caller.Caller) error {
	if err := tx.Exec(ctx, `DELETE FROM workspaces WHERE id = $1`, w.ID); err != nil {
		return err
	}
	if err := quota.Add(ctx, tx, w.TenantID, quota.Workspaces, -1); err != nil {
		return err
	}
	return record(ctx, tx, by, event.WorkspaceDeleted, w, nil)
}

// run is change for what only the owner or an admin may do.
func (s *Service) run(
	ctx context.Context, who caller.Caller, workspaceID string, edit func(context.Context, *db.Tx, *Workspace) error,
) (Workspace, error) {
	return s.change(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		if err := w.RequireRunBy(who); err != nil {
			return err
		}
		return edit(ctx, tx, w)
	})
}

// change runs edit on a workspace that the caller, in person, can see. Changes to one workspace take turns.
func (s *Service) change(
	ctx context.Context, who caller.Caller, workspaceID string, edit func(context.Context, *db.Tx, *Workspace) error,
) (w Workspace, err error) {
	if err := who.RequireLogin(); err != nil {
		return Workspace{}, err
	}
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		if err := lock(ctx, tx, workspaceID); err != nil {
			return err
		}
		if w, err = visible(ctx, tx, who, workspaceID); err != nil {
			return err
		}
		if w.Managed() {
			return errManaged
		}
		return edit(ctx, tx, &w)
	})
	return w, err
}

func lock(ctx context.Context, tx *db.Tx, workspaceID string) error {
	return tx.Lock(ctx, "workspace "+id.Canonical(workspaceID))
}

func locked(ctx context.Context, tx *db.Tx, workspaceID string) (Workspace, error) {
	if err := lock(ctx, tx, workspaceID); err != nil {
		return Workspace{}, err
	}
	return byID(ctx, tx, workspaceID)
}

func record(ctx context.Context, tx *db.Tx, by caller.Caller, what event.Type, w Workspace, more event.Data) error {
	data := event.Data{"workspace_id": w.ID, "name": w.Name}
	if maps.Copy(data, more); w.ExternalID != "" {
		data["workspace_external_id"] = w.ExternalID
	}
	return event.Record(ctx, tx, event.Event{Type: what, TenantID: w.TenantID, Subject: w.ID, By: by, Data: data})
}
