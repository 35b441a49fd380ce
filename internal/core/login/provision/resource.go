package provision

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// maxResources is how many users and groups one workspace's provider can send.
const maxResources = 500_000

// Resource is a SCIM user or group. Its id is its own: a user may have no account yet, and gets a new id after being deleted.
type Resource struct {
	ID   string
	Kind scim.Kind
	// Document is what the provider sent.
	Document scim.Document
	// Members is the ids of a group's, where they were asked for.
	Members []string
	// Role is the one that a group gives its members.
	Role                 workspace.Role
	CreatedAt, UpdatedAt time.Time

	workspaceID string
	// address is a user's in a proved domain, and userID their account's. Either may be empty.
	address, userID string
	active          bool
}

// Name is the userName or the displayName.
func (r Resource) Name() string {
	return r.Document.Text(r.Kind.NameAttribute())
}

const selectResource = `SELECT id, workspace_id, kind, document, address, coalesce(user_id, ''), active, role, created_at, updated_at FROM scim_resources `

// scanResource gives the zero value for no row.
func scanResource(row db.Row) (r Resource, err error) {
	err = row.Scan(&r.ID, &r.workspaceID, &r.Kind, &r.Document, &r.address, &r.userID, &r.active, &r.Role, &r.CreatedAt, &r.UpdatedAt)
	if errors.Is(err, db.ErrNoRow) {
		return Resource{}, nil
	}
	return r, err
}

func resourceByID(ctx context.Context, r db.Reader, workspaceID string, kind scim.Kind, resourceID string) (Resource, error) {
	found, err := scanResource(db.Get(ctx, r, selectResource+`WHERE id = $1`, id.Canonical(resourceID)))
	if err == nil && (found.workspaceID != workspaceID || found.Kind != kind) {
		return Resource{}, fault.New(fault.NotFound, "this workspace has no such %s", strings.ToLower(string(kind)))
	}
	return found, err
}

// These conditions are written as their indexes are. Workspaces' ids all have one length, and no kind is the start of another.
const (
	hasName       = `workspace_id || kind || name = $1`
	hasExternalID = `workspace_id || kind || external_id = $1 AND external_id <> ''`
	hasAddress    = `workspace_id || address = $1 AND address <> ''`
)

// entryByAddress also goes by the userName. A provider may sign a person in under that, and provision them under their mailbox.
func entryByAddress(ctx context.Context, r db.Reader, workspaceID, email string) (Resource, error) {
	found, err := scanResource(db.Get(ctx, r, selectResource+`WHERE `+hasAddress, workspaceID+email))
	if found.ID != "" || err != nil {
		return found, err
	}
	return scanResource(db.Get(ctx, r, selectResource+`WHERE `+hasName, workspaceID+string(scim.User)+email))
}

func entryOf(ctx context.Context, r db.Reader, workspaceID, userID string) (Resource, error) {
	return scanResource(db.Get(ctx, r, selectResource+`WHERE user_id = $1 AND workspace_id = $2`, userID, workspaceID))
}

// EntriesOf reads what workspaces' providers have sent about a user.
func EntriesOf(ctx context.Context, r db.Reader, u user.User) ([]Resource, error) {
	entries, err := db.All(ctx, r, scanResource, selectResource+`WHERE user_id = $1 ORDER BY id`, u.ID)
	if err != nil || !u.EmailVerified {
		return entries, err
	}
	// One that arrived inactive has an address, and no account.
	workspaceID, err := workspace.OfDomain(ctx, r, u.TenantID, user.DomainOf(u.Email))
	if workspaceID == "" {
		return entries, err
	}
	waiting, err := db.All(ctx, r, scanResource, selectResource+`WHERE `+hasAddress, workspaceID+u.Email)
	return append(entries, slices.DeleteFunc(waiting, func(entry Resource) bool { return entry.userID != "" })...), err
}

// store writes a resource, which is new if it has no time of creation.
func (r *Resource) store(ctx context.Context, tx *db.Tx, by caller.Caller, w workspace.Workspace) error {
	if r.UpdatedAt = tx.Now(); r.CreatedAt.IsZero() {
		r.CreatedAt = tx.Now()
		counted, err := tx.Affected(ctx, `UPDATE scim_directories SET resources = resources + 1 WHERE workspace_id = $1 AND resources < $2`, w.ID, maxResources)
		if counted == 0 {
			return cmp.Or[error](err, fault.New(fault.Forbidden, "a workspace can have at most %d SCIM users and groups", maxResources))
		}
	}
	err := tx.Exec(ctx, `
		INSERT INTO scim_resources (id, workspace_id, kind, name, external_id, document, address, user_id, active, role, created_at, updated_at)
		VALUES (`+db.List(1, 12)+`)
		ON CONFLICT (id) DO UPDATE SET name = $4, external_id = $5, document = $6, address = $7, user_id = $8, active = $9, role = $10, updated_at = $12`,
		r.ID, w.ID, r.Kind, strings.ToLower(r.Name()), r.Document.Text("externalId"), r.Document, r.address, db.Null(r.userID), r.active, r.Role,
		r.CreatedAt, r.UpdatedAt)
	switch {
	case db.IsDuplicate(err) && r.Kind == scim.User:
		return fault.New(fault.Conflict, "another user of this workspace has this userName, or this email address")
	case db.IsDuplicate(err):
		return fault.New(fault.Conflict, "another group of this workspace has this displayName")
	case db.IsMissingReference(err):
		return fault.New(fault.NotFound, "this user has just been erased")
	case err != nil:
		return err
	}
	return r.record(ctx, tx, by, w, event.SCIMResourceSaved)
}

func (r Resource) indexEmails(ctx context.Context, tx *db.Tx, was scim.Document) error {
	if slices.Equal(r.Document.Emails(), was.Emails()) {
		return nil
	}
	err := tx.ExecLater(ctx, `DELETE FROM scim_emails WHERE resource_id = $1`, r.ID)
	for _, email := range r.Document.Emails() {
		if err == nil {
			err = tx.ExecLater(ctx, `INSERT INTO scim_emails (resource_id, email, workspace_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
				r.ID, strings.ToLower(email), r.workspaceID)
		}
	}
	return err
}

func (r Resource) delete(ctx context.Context, tx *db.Tx, w workspace.Workspace) error {
	if err := r.erase(ctx, tx); err != nil {
		return err
	}
	return r.record(ctx, tx, caller.Caller{}, w, event.SCIMResourceDeleted)
}

func (r Resource) erase(ctx context.Context, tx *db.Tx) error {
	if err := tx.Exec(ctx, `DELETE FROM scim_resources WHERE id = $1`, r.ID); err != nil {
		return err
	}
	return tx.Exec(ctx, `UPDATE scim_directories SET resources = resources - 1 WHERE workspace_id = $1`, r.workspaceID)
}

// EraseEntries deletes what providers have sent about a user who is being erased.
func EraseEntries(ctx context.Context, tx *db.Tx, u user.User) error {
	entries, err := EntriesOf(ctx, tx, u)
	for i := 0; i < len(entries) && err == nil; i++ {
		err = entries[i].erase(ctx, tx)
	}
	return err
}

// record leaves out a user's name and address, which an erasure could not find here.
func (r Resource) record(ctx context.Context, tx *db.Tx, by caller.Caller, w workspace.Workspace, what event.Type) error {
	data := event.Data{"resource_id": r.ID, "resource_type": r.Kind, "user_id": db.Null(r.userID), "active": r.active}
	if r.Kind == scim.Group {
		data = event.Data{"resource_id": r.ID, "resource_type": r.Kind, "display_name": r.Name(), "role": r.Role}
	}
	return event.Record(ctx, tx, w.Event(by, what, data))
}

// Edit is a POST, a PUT or a PATCH: what it makes of the stored document, and of a group's members.
type Edit struct {
	Apply   func(stored scim.Document) (scim.Document, error)
	Members scim.Members
	// Whole is true of a POST and a PUT.
	Whole bool
}

// Save makes an edit to a resource, or with no id makes a new one.
func (d Directory) Save(ctx context.Context, kind scim.Kind, resourceID string, edit Edit) (saved Resource, err error) {
	var changes []memberChange
	if kind == scim.Group {
		if changes, err = d.planMembers(ctx, resourceID, edit.Members); err != nil {
			return Resource{}, err
		}
	}
	err = d.write(ctx, func(ctx context.Context, tx *db.Tx, c company) (err error) {
		was := Resource{ID: id.New(), Kind: kind, workspaceID: c.ID, active: true, Role: workspace.Regular}
		if resourceID != "" {
			if was, err = resourceByID(ctx, tx, c.ID, kind, resourceID); err != nil {
				return err
			}
		}
		saved = was
		if saved.Document, err = edit.Apply(was.Document); err == nil && kind == scim.User {
			// Leaving active out brings nobody back, and the reply says so. Only a PATCH can take it out of the document.
			if saved.Document["active"] == nil && edit.Whole {
				saved.Document["active"] = was.active
			}
			err = d.s.follow(ctx, tx, c, was, &saved)
		}
		if err == nil {
			err = saved.store(ctx, tx, caller.Caller{}, c.Workspace)
		}
		if err != nil {
			return err
		}
		return saved.indexEmails(ctx, tx, was.Document)
	})
	if err == nil {
		err = d.changeMembers(ctx, saved.ID, changes)
	}
	if err == nil && kind == scim.User && saved.active && saved.address == "" {
		_ = d.LogFailure(ctx, fault.New(scim.InvalidValue, "a user was kept without an account, since they have no address in a proved domain"))
	}
	return saved, err
}

// Delete removes a resource. A user is deprovisioned first, and a group emptied.
func (d Directory) Delete(ctx context.Context, kind scim.Kind, resourceID string) error {
	if kind == scim.Group {
		changes, err := d.planMembers(ctx, resourceID, scim.Members{Replace: true})
		if err = cmp.Or(err, d.changeMembers(ctx, resourceID, changes)); err != nil {
			return err
		}
	}
	return d.write(ctx, func(ctx context.Context, tx *db.Tx, c company) error {
		r, err := resourceByID(ctx, tx, c.ID, kind, resourceID)
		if err == nil && kind == scim.User {
			err = d.s.deprovisionEntry(ctx, tx, c, r, r.Name())
		} else if err == nil {
			err = requireEmpty(ctx, tx, r.ID)
		}
		if err != nil {
			return err
		}
		return r.delete(ctx, tx, c.Workspace)
	})
}
