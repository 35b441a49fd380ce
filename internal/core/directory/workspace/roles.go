package workspace

import (
	"cmp"
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// maxNotified is how many of a workspace's admins get a mail: those who have been in it longest.
const maxNotified = 25

var (
	errManaged  error = fault.New(fault.Forbidden, "this workspace comes from the product, which decides its name and its members; change it there")
	errNotAdmin error = fault.New(fault.Forbidden, "only the workspace's owner, or an admin, can do this")
)

func managesUsers(who caller.Caller) bool {
	return who.Kind == caller.Login && who.Can(caller.ManageUsers)
}

func (w Workspace) hasAdmin(who caller.Caller) bool {
	return who.Is(w.readFor) && w.Role.Administers()
}

// RunBy reports whether the caller, in person, is the workspace's owner or one of its admins, or holds users:manage.
func (w Workspace) RunBy(who caller.Caller) bool {
	return w.hasAdmin(who) || managesUsers(who)
}

// Administered is Get for a workspace whose apps the caller decides.
func (s *Service) Administered(ctx context.Context, who caller.Caller, workspaceID string) (Workspace, error) {
	return Administered(ctx, s.DB, who, workspaceID)
}

// RequireRunBy refuses anyone else, and everyone where the product manages the workspace.
func (w Workspace) RequireRunBy(who caller.Caller) error {
	if w.Managed() {
		return errManaged
	}
	if !w.RunBy(who) {
		return errNotAdmin
	}
	return nil
}

// RequireOwnedBy is RequireRunBy that also refuses the workspace's admins.
func (w Workspace) RequireOwnedBy(who caller.Caller) error {
	if err := w.RequireRunBy(who); err != nil || who.Is(w.OwnerID) || managesUsers(who) {
		return err
	}
	return fault.New(fault.Forbidden, "only the workspace's owner can do this")
}

// Administered reads a workspace whose apps the caller decides. Its admins do that even where the product manages it.
func Administered(ctx context.Context, r db.Reader, who caller.Caller, workspaceID string) (Workspace, error) {
	w, err := Visible(ctx, r, who, workspaceID)
	if err == nil && !w.RunBy(who) {
		return Workspace{}, errNotAdmin
	}
	return w, err
}

// LockAdministered is Administered for a change. Nobody's role changes until that has ended.
func LockAdministered(ctx context.Context, tx *db.Tx, who caller.Caller, workspaceID string) (Workspace, error) {
	if err := Lock(ctx, tx, workspaceID); err != nil {
		return Workspace{}, err
	}
	return Administered(ctx, tx, who, workspaceID)
}

// LockMembership locks a workspace that the caller, in person, is in.
func LockMembership(ctx context.Context, tx *db.Tx, who caller.Caller, workspaceID string) (Membership, error) {
	if err := Lock(ctx, tx, workspaceID); err != nil {
		return Membership{}, err
	}
	w, err := Visible(ctx, tx, who, workspaceID)
	if err != nil {
		return Membership{}, err
	}
	if w.Role == "" {
		return Membership{}, fault.New(fault.Forbidden, "you are not in this workspace")
	}
	return MembershipOf(ctx, tx, w, who.UserID)
}

// MembershipOf reads a user's place in a workspace, or returns a [fault.NotFound].
func MembershipOf(ctx context.Context, r db.Reader, w Workspace, userID string) (Membership, error) {
	m := Membership{Workspace: w}
	err := db.Get(ctx, r, `SELECT id, role FROM memberships WHERE user_id = $1 AND workspace_id = $2`, userID, w.ID).Scan(&m.ID, &m.Role)
	if errors.Is(err, db.ErrNoRow) {
		return m, errNotMember
	}
	return m, err
}

// Visible reads a workspace that the caller, in person, is in or runs.
func Visible(ctx context.Context, r db.Reader, who caller.Caller, workspaceID string) (Workspace, error) {
	if err := who.RequireLogin(); err != nil {
		return Workspace{}, err
	}
	return visible(ctx, r, who, workspaceID)
}

// RoleOf is empty for a user who is no member.
func RoleOf(ctx context.Context, r db.Reader, workspaceID, userID string) (Role, error) {
	m, err := MembershipOf(ctx, r, Workspace{ID: workspaceID}, userID)
	if fault.Is(err, fault.NotFound) {
		return "", nil
	}
	return m.Role, err
}

// Admins lists the ids of those whom mail about a workspace goes to.
func Admins(ctx context.Context, r db.Reader, workspaceID string) ([]string, error) {
	return db.All(ctx, r, db.Column[string], `
		SELECT user_id FROM memberships m JOIN users u ON u.id = m.user_id
		WHERE workspace_id = $1 AND role <> 'member' AND u.status = 'active' ORDER BY m.id LIMIT $2`, workspaceID, maxNotified)
}

// SetRole changes a member's role. Giving [Owner] hands the workspace over, and makes its owner an admin.
// A holder of users:manage can name a user who is no member yet.
func (s *Service) SetRole(ctx context.Context, who caller.Caller, workspaceID, userID string, role Role) (Workspace, error) {
	var problems fault.Problems
	fault.OneOf(&problems, "role", role, Owner, Admin, Regular)
	return s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		had, err := RoleOf(ctx, tx, w.ID, id.Canonical(userID))
		if err == nil && had == "" && !managesUsers(who) {
			err = fault.New(fault.Forbidden, "this user is not in the workspace; invite them first")
		}
		if err = cmp.Or(problems.Err(), err); err != nil {
			return err
		}
		u, err := user.ByID(ctx, tx, userID)
		if err == nil && (had == "" || !w.hasAdmin(who)) {
			err = cmp.Or(who.RequireTenant(u.TenantID), u.MayBeManagedBy(who))
		}
		switch {
		case err != nil || had == role:
			return err
		case had == Owner:
			return fault.New(fault.Conflict, "a workspace needs an owner; hand it over to another member first")
		case role == Owner:
			return w.handOver(ctx, tx, who, u)
		}
		return place(ctx, tx, who, *w, u.ID, role)
	})
}

func (w *Workspace) handOver(ctx context.Context, tx *db.Tx, who caller.Caller, to user.User) error {
	if err := w.RequireOwnedBy(who); err != nil {
		return err
	}
	if to.Status != user.Active {
		return fault.New(fault.Conflict, "this user is deactivated, and so cannot own a workspace")
	}
	if err := setRole(ctx, tx, who, *w, w.OwnerID, Admin); err != nil {
		return err
	}
	if err := place(ctx, tx, who, *w, to.ID, Owner); err != nil {
		return err
	}
	w.OwnerID = to.ID
	return w.store(ctx, tx, who)
}

func setRole(ctx context.Context, tx *db.Tx, by caller.Caller, w Workspace, userID string, role Role) error {
	changed, err := tx.Affected(ctx, `UPDATE memberships SET role = $3 WHERE user_id = $1 AND workspace_id = $2 AND role <> $3`, userID, w.ID, role)
	if changed == 0 {
		return err
	}
	return record(ctx, tx, by, event.MemberRoleChanged, w, event.Data{"user_id": userID, "role": role})
}
