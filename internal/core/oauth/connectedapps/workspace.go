package connectedapps

import (
	"cmp"
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/approval"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// MemberGrant is an app that a member has given a workspace to, as the workspace's admins see it.
type MemberGrant struct {
	App    client.Card
	Member user.User
	Scopes scope.Set
	// Stopped means that it has no access for now, since the workspace has not allowed it.
	Stopped bool
	// UsedAt is as in [Connection], in any of the member's workspaces.
	CreatedAt, UsedAt time.Time
}

// InWorkspace lists the grants that reach a workspace, to its admins.
func (s *Service) InWorkspace(ctx context.Context, who caller.Caller, workspaceID string, page paging.Request) (paging.Page[MemberGrant], error) {
	w, err := workspace.Administered(ctx, s.DB, who, workspaceID)
	if err == nil {
		// A page may go through every member.
		err = fair.Heavy(ctx)
	}
	if err != nil {
		return paging.Page[MemberGrant]{}, err
	}
	found, err := consent.ReachingWorkspace(ctx, s.DB, w.ID, page)
	grants := paging.Page[MemberGrant]{Next: found.Next}
	for i := 0; i < len(found.Items) && err == nil; i++ {
		var g MemberGrant
		if g, err = describeToAdmin(ctx, s.DB, who, w, found.Items[i]); err == nil {
			grants.Items = append(grants.Items, g)
		} else if fault.Is(err, fault.NotFound) {
			// The app or the member has just gone.
			err = nil
		}
	}
	return grants, err
}

func describeToAdmin(ctx context.Context, r db.Reader, who caller.Caller, w workspace.Workspace, found consent.Reaching) (MemberGrant, error) {
	g := MemberGrant{Scopes: found.Given, CreatedAt: found.CreatedAt}
	c, t, err := client.Find(ctx, r, who, found.ClientID)
	if err != nil {
		return g, err
	}
	if g.App, err = c.Card(ctx, r, t); err != nil {
		return g, err
	}
	if g.Member, err = user.ByID(ctx, r, found.UserID); err != nil {
		return g, err
	}
	if g.UsedAt, err = lastUsed(ctx, r, found.UserID, found.Grant); err != nil {
		return g, err
	}
	m, err := workspace.MembershipOf(ctx, r, w, found.UserID)
	if err != nil {
		return g, err
	}
	reached, err := approval.Reachable(ctx, r, c, found.UserID, workspace.Memberships{m})
	g.Stopped = len(reached) == 0
	return g, err
}

// CutOff takes a workspace out of a member's grant to an app, and out of its tokens. The rest of the grant stays.
func (s *Service) CutOff(ctx context.Context, who caller.Caller, workspaceID, userID, key string) error {
	userID = id.Canonical(userID)
	return who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		w, err := workspace.LockAdministered(ctx, tx, who, workspaceID)
		if err != nil {
			return err
		}
		clientID, err := client.Resolve(ctx, tx, key)
		if err != nil {
			return err
		}
		m, err := workspace.MembershipOf(ctx, tx, w, userID)
		if err != nil {
			return err
		}
		if _, err := consent.Lock(ctx, tx, caller.Caller{UserID: userID}, clientID); err != nil {
			return err
		}
		if _, err := (token.Parties{UserID: userID, ClientID: clientID}).DropMembership(ctx, tx, m.ID, ""); err != nil {
			return err
		}
		if dropped, err := consent.DropMembership(ctx, tx, userID, clientID, m.ID); !dropped {
			return cmp.Or[error](err, fault.New(fault.NotFound, "this member has not given the workspace to this app"))
		}
		t, notice, err := revoked(ctx, tx, userID, clientID)
		if err != nil {
			return err
		}
		notice.Data["workspace_id"] = t.Policy.Subject.Of(w.ID, w.ExternalID)
		e := w.Event(who, event.AccessRevoked, event.Data{"client_id": clientID, "user_id": userID})
		e.Notices = []event.Notice{notice}
		return event.Record(ctx, tx, e)
	})
}
