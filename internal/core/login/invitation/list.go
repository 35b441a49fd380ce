package invitation

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Invitation is one that has been sent, and has not been used or ended.
type Invitation struct {
	ID, Email string
	Roles     user.Roles
	ExpiresAt time.Time
	// Paused means that its sender could not send it now. It works again if they get their permissions back.
	Paused bool

	claim  claim
	sender caller.Caller
}

// List returns those of the caller's tenant, by address.
func (s *Service) List(ctx context.Context, who caller.Caller, page paging.Request) (found paging.Page[Invitation], err error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return found, err
	}
	// Links whose senders have gone are left out, so it may take several pages of them to find one.
	for more := true; more; more = len(found.Items) == 0 && found.Next != "" {
		links, err := onetime.List(ctx, s.DB, link.Purpose, who.TenantID, page)
		if err != nil {
			return found, err
		}
		found.Next, page.After = links.Next, links.Next
		for _, l := range links.Items {
			if i, err := s.readInvitation(ctx, s.DB, l); err == nil {
				found.Items = append(found.Items, i)
			} else if !fault.Is(err, fault.NotFound) {
				return found, err
			}
		}
	}
	return found, nil
}

func (s *Service) readInvitation(ctx context.Context, r db.Reader, l onetime.Stored) (Invitation, error) {
	c, err := link.Open(s.Deps, l.Link)
	if err != nil {
		return Invitation{}, err
	}
	i, err := c.invitation(ctx, r)
	// A page of invitations would otherwise hold every permission of every sender.
	i.ID, i.ExpiresAt, i.sender = l.ID, l.ExpiresAt, caller.Caller{}
	for j := range i.Roles {
		i.Roles[j].Permissions = nil
	}
	return i, err
}

// Get returns one of the caller's tenant.
func (s *Service) Get(ctx context.Context, who caller.Caller, invitationID string) (Invitation, error) {
	l, err := visibleInvitation(ctx, s.DB, who, invitationID)
	if err != nil {
		return Invitation{}, err
	}
	return s.readInvitation(ctx, s.DB, l)
}

func visibleInvitation(ctx context.Context, r db.Reader, who caller.Caller, invitationID string) (onetime.Stored, error) {
	l, err := onetime.ByID(ctx, r, link.Purpose, invitationID)
	if fault.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "there is no such invitation; it may have been accepted, or have expired")
	}
	tenantID, _, _ := strings.Cut(l.Subject, " ")
	return l, cmp.Or(who.Require(caller.ManageUsers), err, who.RequireTenant(tenantID))
}

// Cancel makes its link stop working.
func (s *Service) Cancel(ctx context.Context, who caller.Caller, invitationID string) error {
	return who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		l, err := visibleInvitation(ctx, tx, who, invitationID)
		if err != nil {
			return err
		}
		if err := onetime.Revoke(ctx, tx, link.Purpose, l.Subject); err != nil {
			return err
		}
		_, email, _ := strings.Cut(l.Subject, " ")
		return event.Record(ctx, tx, event.Event{Type: event.InvitationCancelled, TenantID: who.TenantID, By: who, Data: event.Data{"email": email}})
	})
}
