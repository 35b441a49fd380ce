package workspace

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	invitePurpose onetime.Purpose = "workspace"
	inviteLife                    = 7 * 24 * time.Hour
)

// Invitation is the secret of a link with which one user of the tenant can join a workspace.
type Invitation struct {
	Tenant    tenant.Tenant
	Workspace Workspace
	Secret    string
}

// Invite makes an invitation for whoever it is passed to.
func (s *Service) Invite(ctx context.Context, who caller.Caller, workspaceID string) (Invitation, error) {
	return s.InviteAddress(ctx, who, workspaceID, "", func(context.Context, *db.Tx, Invitation) error { return nil })
}

// InviteAddress makes an invitation for the user who is known to have an address, and has it sent in the same transaction.
func (s *Service) InviteAddress(
	ctx context.Context, who caller.Caller, workspaceID, email string, send func(context.Context, *db.Tx, Invitation) error,
) (invitation Invitation, err error) {
	invitation.Workspace, err = s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) (err error) {
		if invitation.Tenant, err = tenant.ByID(ctx, tx, w.TenantID); err != nil {
			return err
		}
		invitation.Workspace = *w
		about := onetime.Link{Subject: w.ID, Detail: fmt.Sprintf("%s %s %d", who.UserID, email, who.UserEpoch)}
		if invitation.Secret, err = onetime.Issue(ctx, tx, invitePurpose, about, inviteLife); err != nil {
			return err
		}
		if err := send(ctx, tx, invitation); err != nil {
			return err
		}
		return record(ctx, tx, who, event.MemberInvited, *w, nil)
	})
	return invitation, err
}

// InvitedTo returns the workspace that a link would let the caller join. It does not use the link up.
func (s *Service) InvitedTo(ctx context.Context, who caller.Caller, secret string) (Workspace, error) {
	return invitedTo(ctx, s.DB, who, secret)
}

func invitedTo(ctx context.Context, r db.Reader, who caller.Caller, secret string) (Workspace, error) {
	if err := mayJoin(who); err != nil {
		return Workspace{}, err
	}
	l, err := onetime.Peek(ctx, r, invitePurpose, secret)
	if err != nil {
		return Workspace{}, err
	}
	w, err := ByID(ctx, r, l.Subject)
	if fault.Is(err, fault.NotFound) || err == nil && w.Managed() {
		return Workspace{}, onetime.Spent()
	}
	if err == nil {
		err = who.RequireTenant(w.TenantID)
	}
	if err != nil {
		return Workspace{}, err
	}
	// A link is worth no more than its maker's say in the workspace now, and ends when they are signed out everywhere.
	inviterID, rest, _ := strings.Cut(l.Detail, " ")
	email, epoch, _ := strings.Cut(rest, " ")
	theirs := Workspace{readFor: inviterID}
	if theirs.Role, err = RoleOf(ctx, r, w.ID, inviterID); err != nil {
		return Workspace{}, err
	}
	inviter, err := user.ByID(ctx, r, inviterID)
	if fault.Is(err, fault.NotFound) ||
		err == nil && (inviter.Status != user.Active || strconv.FormatInt(inviter.Epoch, 10) != epoch || !theirs.RunBy(inviter.Caller(caller.SignIn{}))) {
		err = onetime.Spent()
	}
	if err != nil || email == "" {
		return w, err
	}
	u, err := user.ByID(ctx, r, who.UserID)
	if err == nil && (u.Email != email || !u.EmailTrusted()) {
		err = fault.New(fault.Forbidden, "this invitation is for %s; sign in with that address, verify it on your account page, and open the link again", email)
	}
	return w, err
}

// CancelInvitations ends every invitation to a workspace that has not been used.
func (s *Service) CancelInvitations(ctx context.Context, who caller.Caller, workspaceID string) (Workspace, error) {
	return s.run(ctx, who, workspaceID, func(ctx context.Context, tx *db.Tx, w *Workspace) error {
		if err := onetime.Revoke(ctx, tx, invitePurpose, w.ID); err != nil {
			return err
		}
		return record(ctx, tx, who, event.InvitationsCancelled, *w, nil)
	})
}

// DropInvitations ends those that were mailed to an address, in a tenant's workspaces.
func DropInvitations(ctx context.Context, tx *db.Tx, tenantID, email string) error {
	return tx.Exec(ctx, `
		DELETE FROM links WHERE purpose = '`+string(invitePurpose)+`' AND replace(detail, $2, '') <> detail
		AND EXISTS (SELECT 1 FROM workspaces WHERE id = links.subject AND tenant_id = $1)`, tenantID, " "+email+" ")
}

// Join uses an invitation. Someone who is a member already leaves it for the person it was meant for.
func (s *Service) Join(ctx context.Context, who caller.Caller, secret string) (w Workspace, err error) {
	if w, err = s.InvitedTo(ctx, who, secret); err != nil {
		return Workspace{}, err
	}
	return w, who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		if err := Lock(ctx, tx, w.ID); err != nil {
			return err
		}
		// The workspace may have been deleted meanwhile.
		if _, err := invitedTo(ctx, tx, who, secret); err != nil {
			return err
		}
		role, err := RoleOf(ctx, tx, w.ID, who.UserID)
		if role != "" || err != nil {
			return err
		}
		if _, err := onetime.Use(ctx, tx, invitePurpose, secret); err != nil {
			return err
		}
		_, err = join(ctx, tx, who, w, who.UserID, Regular)
		return err
	})
}
