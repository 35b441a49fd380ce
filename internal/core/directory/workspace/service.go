package workspace

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

const maxName = 100

// Service is what callers can do with workspaces.
type Service struct {
	base.Deps
}

// Create makes a workspace that the caller owns.
func (s *Service) Create(ctx context.Context, who caller.Caller, name string) (Workspace, error) {
	var m Membership
	err := who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		m, err = Insert(ctx, tx, who, "name", name)
		return err
	})
	return m.Workspace, err
}

// Insert is Create within a transaction. The input calls the name field.
func Insert(ctx context.Context, tx *db.Tx, who caller.Caller, field, name string) (Membership, error) {
	if err := who.RequireLogin(); err != nil {
		return Membership{}, err
	}
	var problems fault.Problems
	w := Workspace{
		ID: id.New(), TenantID: who.TenantID, OwnerID: who.UserID,
		Name: problems.Line(field, name, 1, maxName), CreatedAt: tx.Now(), UpdatedAt: tx.Now(),
	}
	if err := problems.Err(); err != nil {
		return Membership{}, err
	}
	err := tx.Exec(ctx, `INSERT INTO workspaces (id, tenant_id, owner_id, name, created_at, updated_at) VALUES ($1, $2, $3, $4, $5, $5)`,
		w.ID, w.TenantID, w.OwnerID, w.Name, w.CreatedAt)
	if err != nil {
		return Membership{}, err
	}
	if err := quota.Add(ctx, tx, w.TenantID, quota.Workspaces, 1); err != nil {
		return Membership{}, err
	}
	if err := record(ctx, tx, who, event.WorkspaceCreated, w, ""); err != nil {
		return Membership{}, err
	}
	return join(ctx, tx, who, w, who.UserID)
}

// readable returns the caller's own workspaces, or those that an app's token may see.
func readable(ctx context.Context, r db.Reader, who caller.Caller) ([]Workspace, error) {
	held := scope.Set(who.Scopes)
	if who.Kind != caller.Login && (who.Kind != caller.App || !held.Covers(scope.WorkspaceRead) && !held.Covers(scope.Groups)) {
		return nil, fault.New(fault.InsufficientScope, "this needs a login token, or a user's token with the scope %s or %s",
			scope.WorkspaceRead, scope.Groups)
	}
	memberships, err := Of(ctx, r, who.UserID)
	var workspaces []Workspace
	for _, m := range memberships {
		if who.Kind == caller.Login || slices.Contains(who.Workspaces, m.Workspace.ID) {
			workspaces = append(workspaces, m.Workspace)
		}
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

// RequireRunBy refuses anyone else.
func (w Workspace) RequireRunBy(who caller.Caller) error {
	if !w.RunBy(who) {
		return fault.New(fault.Forbidden, "only the workspace's owner, or an admin, can do this")
	}
	return nil
}

// Rename changes a workspace's name.
func (s *Service) Rename(ctx context.Context, who caller.Caller, workspaceID, name string) (Workspace, error) {
	return s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		var problems fault.Problems
		w.Name, w.UpdatedAt = problems.Line("name", name, 1, maxName), tx.Now()
		if err := problems.Err(); err != nil {
			return err
		}
		if err := tx.Exec(ctx, `UPDATE workspaces SET name = $2, updated_at = $3 WHERE id = $1`, w.ID, w.Name, w.UpdatedAt); err != nil {
			return err
		}
		return record(ctx, tx, who, event.WorkspaceUpdated, *w, "")
	})
}

// Delete removes a workspace, and so takes it out of every grant.
func (s *Service) Delete(ctx context.Context, who caller.Caller, workspaceID string) (Workspace, error) {
	return s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		if err := tx.Exec(ctx, `DELETE FROM workspaces WHERE id = $1`, w.ID); err != nil {
			return err
		}
		if err := quota.Add(ctx, tx, w.TenantID, quota.Workspaces, -1); err != nil {
			return err
		}
		return record(ctx, tx, who, event.WorkspaceDeleted, *w, "")
	})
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
		return edit(ctx, tx, &w)
	})
	return w, err
}

func lock(ctx context.Context, tx *db.Tx, workspaceID string) error {
	return tx.Lock(ctx, "workspace "+id.Canonical(workspaceID))
}

func record(ctx context.Context, tx *db.Tx, by caller.Caller, what event.Type, w Workspace, userID string) error {
	data := event.Data{"workspace_id": w.ID, "name": w.Name}
	if userID != "" {
		data["user_id"] = userID
	}
	return event.Record(ctx, tx, event.Event{Type: what, TenantID: w.TenantID, Subject: w.ID, By: by, Data: data})
}
