package client

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const maxPerWorkspace = 20

// registeredAndRun is the condition for the apps that the user $1 has registered, and still has the say over.
const registeredAndRun = `owner_id = $1 AND (workspace_id IS NULL OR EXISTS (
	SELECT 1 FROM memberships m WHERE user_id = $1 AND m.workspace_id = clients.workspace_id AND role <> 'member'))`

// runBy reports whether a user has the say over an app: its owner, or once it is a workspace's, that workspace's admins.
func (c Client) runBy(ctx context.Context, r db.Reader, userID string) (bool, error) {
	if c.WorkspaceID == "" {
		return c.OwnerID == userID, nil
	}
	role, err := workspace.RoleOf(ctx, r, c.WorkspaceID, userID)
	return role.Administers(), err
}

func (c Client) requireRunBy(ctx context.Context, r db.Reader, who caller.Caller) error {
	runs, err := c.runBy(ctx, r, who.UserID)
	switch {
	case !runs:
		return cmp.Or[error](err, fault.New(fault.Forbidden, "this app belongs to someone else"))
	case c.WorkspaceID != "":
		// The workspace may require single sign-on.
		_, err = workspace.Visible(ctx, r, who, c.WorkspaceID)
	}
	return err
}

// developers lists the ids of those whom mail about an app goes to.
func (c Client) developers(ctx context.Context, r db.Reader) ([]string, error) {
	if c.WorkspaceID == "" {
		return []string{c.OwnerID}, nil
	}
	return workspace.Admins(ctx, r, c.WorkspaceID)
}

// moveTo hands an app to a workspace. With none, the caller takes it for their own.
func (c *Client) moveTo(ctx context.Context, r db.Reader, who caller.Caller, workspaceID string) error {
	tx, inTransaction := r.(*db.Tx)
	switch {
	case workspaceID == c.WorkspaceID:
		return nil
	case !c.Independent() || !inTransaction:
		return fault.Field(fault.Validation, "workspace_id", "is only for an app that a user has registered")
	}
	if err := c.requireMayLeave(ctx, tx, who); err != nil {
		return err
	} else if workspaceID == "" {
		return c.takeOver(ctx, tx, who)
	}
	w, err := workspace.LockAdministered(ctx, tx, who, workspaceID)
	if fault.Is(err, fault.NotFound) {
		return fault.Field(fault.Validation, "workspace_id", "is not the id of a workspace")
	} else if err != nil {
		return err
	}
	if c.requireRunBy(ctx, tx, who) == nil && !w.Role.Administers() {
		return fault.Field(fault.Forbidden, "workspace_id", "must be a workspace that you are an admin of, or you would lose the app")
	}
	c.WorkspaceID = w.ID
	owned, err := db.Column[int](db.Get(ctx, tx, `SELECT count(*) FROM clients WHERE workspace_id = $1`, w.ID))
	if owned >= maxPerWorkspace {
		return fault.New(fault.Conflict, "a workspace can own at most %d apps", maxPerWorkspace)
	}
	return err
}

// requireMayLeave keeps one admin from taking a workspace's app from the rest. A product's workspace may have no owner to do it.
func (c Client) requireMayLeave(ctx context.Context, r db.Reader, who caller.Caller) error {
	if c.WorkspaceID == "" || who.Can(caller.ManageClients) {
		return nil
	}
	w, err := workspace.Administered(ctx, r, who, c.WorkspaceID)
	if err == nil && w.Role != workspace.Owner && !w.Managed() {
		return fault.New(fault.Forbidden, "only the owner of the app's workspace can take the app out of it")
	}
	return err
}

func (c *Client) takeOver(ctx context.Context, tx *db.Tx, who caller.Caller) error {
	if err := cmp.Or(who.RequireLogin(), c.requireRunBy(ctx, tx, who), lockAppsOf(ctx, tx, who.UserID)); err != nil {
		return err
	}
	if c.OwnerID != who.UserID {
		t, err := tenant.ByID(ctx, tx, c.TenantID)
		if err = cmp.Or(err, roomForApp(ctx, tx, t, who)); err != nil {
			return err
		}
	}
	c.OwnerID, c.WorkspaceID = who.UserID, ""
	return nil
}

// RemoveOfWorkspace deletes the apps of a workspace that is being deleted. Others may depend on those, so it refuses where it may.
func RemoveOfWorkspace(ctx context.Context, tx *db.Tx, by caller.Caller, workspaceID string, mayRefuse bool) error {
	return eachLocked(ctx, tx, func(c Client) error {
		if mayRefuse {
			return fault.New(fault.Conflict, "this workspace owns the app %s; delete the app, or give it another owner, first", c.Name)
		}
		return c.Remove(ctx, tx, by)
	}, `workspace_id = $1`, workspaceID)
}
