package client

import (
	"cmp"
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// runBy reports whether a user has the say over an app: its owner, or once it is a workspace's, that workspace's admins.
func (c Client) runBy(ctx context.Context, r db.Reader, userID string) (bool, error) {
	if c.WorkspaceID == "" {
		return c.OwnerID == userID, nil
	}
	role, err := workspace.RoleOf(ctx, r, c.WorkspaceID, userID)
	return role.Administers(), err
}

func (c Client) requireRunBy(ctx context.Context, r db.Reader, who caller.Caller) error {
	if runs, err := c.runBy(ctx, r, who.UserID); runs || err != nil {
		return err
	}
	return fault.New(fault.Forbidden, "this app belongs to someone else")
}

// developers lists the ids of those whom mail about an app goes to.
func (c Client) developers(ctx context.Context, r db.Reader) ([]string, error) {
	if c.WorkspaceID == "" {
		return []string{c.OwnerID}, nil
	}
	return workspace.Admins(ctx, r, c.WorkspaceID)
}

// moveTo hands an app to a workspace. With none, one of the workspace's admins takes it for their own.
func (c *Client) moveTo(ctx context.Context, r db.Reader, who caller.Caller, workspaceID string) error {
	switch {
	case workspaceID == c.WorkspaceID:
		return nil
	case !c.Independent():
		return fault.Field(fault.Validation, "workspace_id", "is only for an app that a user has registered")
	case workspaceID == "":
		return c.takeOver(ctx, r, who)
	}
	tx, inTransaction := r.(*db.Tx)
	if !inTransaction {
		return errors.New("client: an app changes hands only in a transaction")
	}
	w, err := workspace.LockAdministered(ctx, tx, who, workspaceID)
	if err == nil && c.requireRunBy(ctx, r, who) == nil && !w.Role.Administers() {
		err = fault.Field(fault.Forbidden, "workspace_id", "must be a workspace that you are an admin of, or you would lose the app")
	}
	c.WorkspaceID = w.ID
	return err
}

func (c *Client) takeOver(ctx context.Context, r db.Reader, who caller.Caller) error {
	if err := cmp.Or(who.RequireLogin(), c.requireRunBy(ctx, r, who)); err != nil {
		return err
	}
	if c.OwnerID != who.UserID {
		t, err := tenant.ByID(ctx, r, c.TenantID)
		if err = cmp.Or(err, roomForApp(ctx, r, t, who)); err != nil {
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
