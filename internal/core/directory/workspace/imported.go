package workspace

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// Carried is a user's place in a workspace, as an export has it.
type Carried struct {
	ID         string `json:"id,omitempty"`
	ExternalID string `json:"external_id,omitempty"`
	Name       string `json:"name"`
	Role       Role   `json:"role"`
	Managed    bool   `json:"managed,omitempty"`
}

// Carried returns the memberships in the form for an export.
func (all Memberships) Carried() (list []Carried) {
	for _, m := range all {
		w := m.Workspace
		list = append(list, Carried{ID: w.ID, ExternalID: w.ExternalID, Name: w.Name, Role: m.Role, Managed: w.Managed()})
	}
	return list
}

// CheckCarried puts a file's list in the form that is stored. A workspace without an id of Lintel's is a product's.
func CheckCarried(p *fault.Problems, list []Carried) {
	if len(list) > maxPerUser {
		p.Add("workspaces", "must be at most %d", maxPerUser)
		return
	}
	for i := range list {
		c, at := &list[i], fmt.Sprintf("workspaces[%d].", i)
		if !id.Valid(id.Canonical(c.ID)) {
			c.ID, c.ExternalID, c.Managed = "", cmp.Or(c.ExternalID, c.ID), true
		}
		if c.ExternalID != "" || c.Managed {
			externalid.Check(p, at+"external_id", c.ExternalID)
		}
		c.ID, c.Role = id.Canonical(c.ID), cmp.Or(c.Role, Regular)
		c.Name = p.Line(at+"name", cmp.Or(c.Name, c.ExternalID[:min(len(c.ExternalID), maxName)]), 1, maxName)
		fault.OneOf(p, at+"role", c.Role, Owner, Admin, Regular)
	}
}

// Founds reports whether the workspace can be made for this member: they own it, or nobody does.
func (c Carried) Founds() bool {
	return c.Role == Owner || c.Managed
}

// spareID stands in for an id that is in use on this server. It is the same for each row of a file, and each time that it is imported.
func (c Carried) spareID(tenantID string) string {
	b := secret.Digest(tenantID + " " + c.ID + " " + c.ExternalID)
	b[6], b[8] = b[6]&0x0f|0x80, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:16])
}

func (c Carried) find(ctx context.Context, tx *db.Tx, tenantID string) (Workspace, error) {
	if c.ExternalID != "" {
		return lockExternal(ctx, tx, tenantID, c.ExternalID)
	}
	if w, err := ByID(ctx, tx, c.ID); err == nil && w.TenantID == tenantID {
		return locked(ctx, tx, w.ID)
	} else if err != nil && !fault.Is(err, fault.NotFound) {
		return Workspace{}, err
	}
	w, err := locked(ctx, tx, c.spareID(tenantID))
	if err == nil && w.TenantID != tenantID {
		return Workspace{}, fault.New(fault.Conflict, "its id is in use")
	}
	return w, err
}

// Place puts a user in the workspace, which it first makes if need be and if they can found it. A member who is there keeps their role.
// It returns a [fault.NotFound] where the workspace is not there, and no refusal but [Aborted] has changed anything.
func (c Carried) Place(ctx context.Context, tx *db.Tx, by caller.Caller, userID string) error {
	w, err := c.find(ctx, tx, by.TenantID)
	if fault.Is(err, fault.NotFound) && c.Founds() {
		w, err = c.found(ctx, tx, by, userID)
	}
	if err != nil {
		return err
	}
	imported, err := db.Exists(ctx, tx, `SELECT 1 FROM workspaces WHERE id = $1 AND imported`, w.ID)
	// A file adds to a workspace that users made only as [Service.Add] does.
	switch theirs := !imported && !w.Managed(); {
	case err != nil:
		return err
	case theirs && by.Kind != caller.Login:
		return fault.New(fault.Conflict, "it was made here, and adding members to it needs a login token")
	case theirs, c.Role == Owner && !w.Managed() && w.OwnerID != userID:
		c.Role = Regular
	}
	_, err = join(ctx, tx, by, w, userID, c.Role)
	return err
}

func (c Carried) found(ctx context.Context, tx *db.Tx, by caller.Caller, userID string) (Workspace, error) {
	w := Workspace{TenantID: by.TenantID, ExternalID: c.ExternalID, Name: c.Name}
	for _, w.ID = range []string{c.ID, c.spareID(by.TenantID), ""} {
		if inUse, err := externalid.InUse(ctx, tx, by.TenantID, w.ID); err != nil {
			return Workspace{}, err
		} else if w.ID != "" && !inUse {
			break
		}
	}
	if w.ID == "" {
		return Workspace{}, fault.New(fault.Conflict, "its id is in use")
	}
	if !c.Managed {
		w.OwnerID = userID
	}
	if err := cmp.Or(requireRoom(ctx, tx, userID), w.requireDistinct(ctx, tx, "external_id")); err != nil {
		return Workspace{}, err
	}
	if err := w.insert(ctx, tx, by); err != nil {
		return Workspace{}, Aborted{err}
	}
	return w, tx.Exec(ctx, `UPDATE workspaces SET imported = true WHERE id = $1`, w.ID)
}

// Aborted is a refusal that came after a write, so that its transaction cannot go on.
type Aborted struct{ error }

func (a Aborted) Unwrap() error {
	return a.error
}
