package workspace

import (
	"cmp"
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
	// Deleting ends what apps have in a workspace whose row is about to go. It may refuse where a person has asked, who can still think again.
	Deleting func(ctx context.Context, tx *db.Tx, by caller.Caller, w Workspace, mayRefuse bool) error
}

// Change holds the fields to set. A nil field stays as it is, and an empty external id is cleared.
type Change struct {
	// Name may be empty beside one of the two switches, and then stays.
	Name                     string
	AppApproval, SSORequired *bool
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
	w := Workspace{ID: id.New(), TenantID: who.TenantID, OwnerID: who.UserID, Role: Owner, readFor: who.UserID}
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
	if c.AppApproval != nil {
		w.AppApproval, c.Name = *c.AppApproval, cmp.Or(c.Name, w.Name)
	}
	if c.SSORequired != nil {
		changed := w.SSORequired != *c.SSORequired
		if w.SSORequired, c.Name = *c.SSORequired, cmp.Or(c.Name, w.Name); changed {
			if err := w.maySetSSORequired(ctx, tx, who); err != nil {
				return err
			}
		}
	}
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
	err := tx.Exec(ctx, `
		INSERT INTO workspaces (id, tenant_id, owner_id, external_id, name, created_at, updated_at, app_approval) VALUES ($1, $2, $3, $4, $5, $6, $6, $7)`,
		w.ID, w.TenantID, db.Null(w.OwnerID), db.Null(w.ExternalID), w.Name, w.CreatedAt, w.AppApproval)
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
	err := tx.Exec(ctx, `UPDATE workspaces SET name = $2, owner_id = $3, external_id = $4, updated_at = $5, app_approval = $6, sso_required = $7 WHERE id = $1`,
		w.ID, w.Name, db.Null(w.OwnerID), db.Null(w.ExternalID), w.UpdatedAt, w.AppApproval, w.SSORequired)
	if err != nil {
		return explainClash(err)
	}
	data := event.Data{"owner_id": db.Null(w.OwnerID), "app_approval": w.AppApproval, "sso_required": w.SSORequired}
	return record(ctx, tx, by, event.WorkspaceUpdated, *w, data)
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
	if who.Kind != caller.Login && (who.Kind == caller.Machine || lacking) {
		return nil, fault.New(fault.InsufficientScope, "this needs a login token, or a user's token with the scope %s or %s",
			scope.WorkspaceRead, scope.Groups)
	}
	memberships := make(Memberships, 1)
	if who.Kind == caller.Installation {
		memberships[0].Workspace, err = ByID(ctx, r, who.Workspaces[0])
	} else {
		memberships, err = Open(ctx, r, who)
	}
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
	if at := slices.IndexFunc(own, func(w Workspace) bool { return w.hasID(workspaceID) }); at >= 0 && who.Kind != caller.Login {
		return own[at], nil
	}
	w, err := ByID(ctx, r, workspaceID)
	if err == nil {
		err = who.RequireTenant(w.TenantID)
	}
	if at := slices.IndexFunc(own, func(other Workspace) bool { return other.ID == w.ID }); at >= 0 {
		w.Role, w.readFor = own[at].Role, own[at].readFor
	} else if err == nil && !w.RunBy(who) {
		err = w.refuse(ctx, r, who)
	}
	if err != nil {
		return Workspace{}, err
	}
	return w, nil
}

// Update changes a workspace. Of one that the product manages, only AppApproval can be changed here.
func (s *Service) Update(ctx context.Context, who caller.Caller, workspaceID string, fields Change) (w Workspace, err error) {
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		if w, err = LockAdministered(ctx, tx, who, workspaceID); err != nil {
			return err
		}
		was := w
		err = w.apply(ctx, tx, who, "name", fields)
		if w.Managed() && (fields.AppApproval == nil || w.Name != was.Name || w.ExternalID != was.ExternalID) {
			return errManaged
		} else if err != nil {
			return err
		}
		return w.store(ctx, tx, who)
	})
	return w, err
}

// Delete removes a workspace, and so takes it out of every grant.
func (s *Service) Delete(ctx context.Context, who caller.Caller, workspaceID string) (Workspace, error) {
	return s.change(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		if err := w.RequireOwnedBy(who); err != nil {
			return err
		}
		return s.delete(ctx, tx, who, *w, true)
	})
}

func (s *Service) delete(ctx context.Context, tx *db.Tx, by caller.Caller, w Workspace, mayRefuse bool) error {
	if err := s.Deleting(ctx, tx, by, w, mayRefuse); err != nil {
		return err
	}
	if err := tx.Exec(ctx, `DELETE FROM workspaces WHERE id = $1`, w.ID); err != nil {
		return err
	}
	if err := quota.Add(ctx, tx, w.TenantID, quota.Workspaces, -1); err != nil {
		return err
	}
	return record(ctx, tx, by, event.WorkspaceDeleted, w, nil)
}

// run is change for what only those who run the workspace may do.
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
		if err := Lock(ctx, tx, workspaceID); err != nil {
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

// Lock makes changes to one workspace take turns.
func Lock(ctx context.Context, tx *db.Tx, workspaceID string) error {
	return tx.Lock(ctx, "workspace "+id.Canonical(workspaceID))
}

func locked(ctx context.Context, tx *db.Tx, workspaceID string) (Workspace, error) {
	if err := Lock(ctx, tx, workspaceID); err != nil {
		return Workspace{}, err
	}
	return ByID(ctx, tx, workspaceID)
}

func record(ctx context.Context, tx *db.Tx, by caller.Caller, what event.Type, w Workspace, more event.Data) error {
	return event.Record(ctx, tx, w.Event(by, what, more))
}

// Event returns one about the workspace.
func (w Workspace) Event(by caller.Caller, what event.Type, more event.Data) event.Event {
	data := event.Data{"workspace_id": w.ID, "name": w.Name}
	if maps.Copy(data, more); w.ExternalID != "" {
		data["workspace_external_id"] = w.ExternalID
	}
	return event.Event{Type: what, TenantID: w.TenantID, Subject: w.ID, By: by, Data: data}
}
