package workspace

import (
	"cmp"
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/account"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Member is a user as the others in a workspace see them.
type Member struct {
	UserID string
	Name   string
	// Email is shown only to those who run the workspace, and to the member.
	Email    string
	Owner    bool
	JoinedAt time.Time

	membershipID string
}

func (w Workspace) member(u account.User, viewer access.Caller) Member {
	m := Member{UserID: u.ID, Name: account.PublicName(u.Name()), Owner: u.ID == w.OwnerID}
	if w.RunBy(viewer) || viewer.Is(u.ID) {
		m.Email = u.Email
	}
	return m
}

// Members lists who is in a workspace, to its members and to admins.
func (s *Service) Members(ctx context.Context, caller access.Caller, workspaceID string, page paging.Request) (paging.Page[Member], error) {
	if err := caller.RequireLogin(); err != nil {
		return paging.Page[Member]{}, err
	}
	w, err := visible(ctx, s.db, caller, workspaceID)
	if err != nil {
		return paging.Page[Member]{}, err
	}
	members, err := db.All(ctx, s.db, func(row db.Row) (m Member, err error) {
		err = row.Scan(&m.membershipID, &m.UserID, &m.JoinedAt)
		return m, err
	}, `SELECT id, user_id, created_at FROM memberships WHERE workspace_id = $1 AND id > $2 ORDER BY id LIMIT $3`, w.ID, page.After, page.Fetch())
	if err != nil {
		return paging.Page[Member]{}, err
	}
	for i, row := range members {
		u, err := account.ByID(ctx, s.db, row.UserID)
		if err != nil {
			return paging.Page[Member]{}, err
		}
		members[i] = w.member(u, caller)
		members[i].membershipID, members[i].JoinedAt = row.membershipID, row.JoinedAt
	}
	return paging.Cut(page, members, func(m Member) string { return m.membershipID }), nil
}

// Add puts a user of the tenant in a workspace, for a holder of users:manage. An owner invites instead,
// because joining is the user's own choice.
func (s *Service) Add(ctx context.Context, caller access.Caller, workspaceID, userID string) (Workspace, error) {
	return s.add(ctx, caller, workspaceID, func(ctx context.Context, r db.Reader) (account.User, error) {
		return account.ByID(ctx, r, userID)
	})
}

// AddByEmail is Add for a user known by their address.
func (s *Service) AddByEmail(ctx context.Context, caller access.Caller, workspaceID, email string) (Workspace, error) {
	return s.add(ctx, caller, workspaceID, func(ctx context.Context, r db.Reader) (account.User, error) {
		u, err := account.ByEmail(ctx, r, caller.TenantID, email)
		if fault.Is(err, fault.NotFound) {
			err = fault.Field(fault.Validation, "email", "belongs to no user of this organisation")
		} else if err == nil && !u.EmailTrusted() {
			err = fault.Field(fault.Validation, "email", "is not verified, so its account could be anyone's; send its owner an invitation link")
		}
		return u, err
	})
}

func (s *Service) add(
	ctx context.Context, caller access.Caller, workspaceID string, find func(context.Context, db.Reader) (account.User, error),
) (Workspace, error) {
	if err := caller.Require(access.ManageUsers); err != nil {
		return Workspace{}, err
	}
	return s.change(ctx, caller, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		u, err := find(ctx, tx)
		if err != nil {
			return err
		}
		if err := caller.RequireTenant(u.TenantID); err != nil {
			return err
		}
		if err := u.MayBeManagedBy(caller); err != nil {
			return err
		}
		_, err = join(ctx, tx, caller, *w, u.ID)
		return err
	})
}

// join adds a member, unless they are one already.
func join(ctx context.Context, tx *db.Tx, by access.Caller, w Workspace, userID string) (Membership, error) {
	if err := tx.Lock(ctx, "memberships of "+userID); err != nil {
		return Membership{}, err
	}
	held, err := Of(ctx, tx, userID)
	if err != nil {
		return Membership{}, err
	}
	if existing, ok := held.Pick([]string{w.ID}); ok {
		return existing[0], nil
	}
	if len(held) >= maxPerUser {
		return Membership{}, fault.New(fault.Conflict, "a user can be in at most %d workspaces; leave or delete one first", maxPerUser)
	}
	m := Membership{ID: id.New(), Workspace: w}
	err = tx.Exec(ctx, `INSERT INTO memberships (id, workspace_id, user_id, created_at) VALUES ($1, $2, $3, $4)`, m.ID, w.ID, userID, tx.Now())
	if err != nil {
		return Membership{}, err
	}
	return m, record(ctx, tx, by, event.MemberJoined, w, userID)
}

// Remove takes a member out of a workspace, and it out of their grants. A member may remove themselves.
func (s *Service) Remove(ctx context.Context, caller access.Caller, workspaceID, userID string) (Workspace, error) {
	userID = id.Canonical(userID)
	return s.change(ctx, caller, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		if err := w.mayRemove(ctx, tx, caller, userID); err != nil {
			return err
		}
		removed, err := tx.Affected(ctx, `DELETE FROM memberships WHERE workspace_id = $1 AND user_id = $2`, w.ID, userID)
		if err != nil {
			return err
		}
		if removed == 0 {
			return errNotMember
		}
		return record(ctx, tx, caller, event.MemberLeft, *w, userID)
	})
}

// Removable describes a member whom the caller could remove, for asking before they do.
func (s *Service) Removable(ctx context.Context, caller access.Caller, workspaceID, userID string) (Workspace, Member, error) {
	w, err := visible(ctx, s.db, caller, workspaceID)
	if err == nil {
		err = cmp.Or(caller.RequireLogin(), w.mayRemove(ctx, s.db, caller, id.Canonical(userID)))
	}
	if err != nil {
		return Workspace{}, Member{}, err
	}
	if member, err := isMember(ctx, s.db, w, id.Canonical(userID)); !member {
		return Workspace{}, Member{}, cmp.Or(err, errNotMember)
	}
	u, err := account.ByID(ctx, s.db, userID)
	return w, w.member(u, caller), err
}

var errNotMember error = fault.New(fault.NotFound, "this user is not in the workspace")

func isMember(ctx context.Context, r db.Reader, w Workspace, userID string) (bool, error) {
	return db.Exists(ctx, r, `SELECT 1 FROM memberships WHERE user_id = $1 AND workspace_id = $2`, userID, w.ID)
}

func (w Workspace) mayRemove(ctx context.Context, r db.Reader, caller access.Caller, userID string) error {
	if !caller.Is(userID) && !caller.Is(w.OwnerID) {
		if err := w.RequireRunBy(caller); err != nil {
			return err
		}
		u, err := account.ByID(ctx, r, userID)
		if err == nil {
			err = cmp.Or(caller.RequireTenant(u.TenantID), u.MayBeManagedBy(caller))
		}
		if err != nil {
			return err
		}
	}
	if userID == w.OwnerID {
		return fault.New(fault.Conflict, "the owner cannot leave a workspace; delete it instead")
	}
	return nil
}
