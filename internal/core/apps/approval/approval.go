// Package approval keeps which apps a workspace's admins have allowed, and which its members have asked for.
package approval

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// maxAllowed is how many apps one workspace can allow.
const maxAllowed = 500

// Service is what a workspace's admins and members can do about that.
type Service struct {
	base.Deps
	Users *user.Service
}

// Reachable returns those of a user's memberships that an app may have. It is asked at every use of a token, so a change counts at once.
// Approval binds neither the admins, who could allow the app, nor the tenant's own product.
func Reachable(ctx context.Context, r db.Reader, c client.Client, userID string, held workspace.Memberships) (workspace.Memberships, error) {
	bound := func(m workspace.Membership) bool { return m.Workspace.AppApproval && !m.Role.Administers() }
	if c.FirstParty || !slices.ContainsFunc(held, bound) {
		return held, nil
	}
	allowed, err := db.All(ctx, r, db.Column[string], `
		SELECT a.workspace_id FROM memberships m JOIN allowed_apps a ON a.workspace_id = m.workspace_id AND client_id = $2 WHERE user_id = $1`, userID, c.ClientID)
	return slices.DeleteFunc(slices.Clone(held), func(m workspace.Membership) bool { return bound(m) && !slices.Contains(allowed, m.Workspace.ID) }), err
}

// Allowed is an app that a workspace's members may give it to.
type Allowed struct {
	App       client.Card
	CreatedAt time.Time
}

// List returns a workspace's allowed apps, to its admins.
func (s *Service) List(ctx context.Context, who caller.Caller, workspaceID string, page paging.Request) (paging.Page[Allowed], error) {
	w, err := workspace.Administered(ctx, s.DB, who, workspaceID)
	if err != nil {
		return paging.Page[Allowed]{}, err
	}
	found, err := db.All(ctx, s.DB, func(row db.Row) (a Allowed, err error) {
		err = row.Scan(&a.App.ClientID, &a.CreatedAt)
		return a, err
	}, `SELECT client_id, created_at FROM allowed_apps WHERE workspace_id = $1 AND client_id > $2 ORDER BY client_id LIMIT $3`, w.ID, page.After, page.Fetch())
	for i := 0; i < len(found) && err == nil; i++ {
		found[i].App, err = client.CardOf(ctx, s.DB, w.TenantID, found[i].App.ClientID)
	}
	return paging.Cut(page, found, func(a Allowed) string { return a.App.ClientID }), err
}

// Allow lets a workspace's members give it to an app, and answers their requests for that app.
func (s *Service) Allow(ctx context.Context, who caller.Caller, workspaceID, key string) (a Allowed, err error) {
	err = s.decide(ctx, who, workspaceID, key, func(ctx context.Context, tx *db.Tx, w workspace.Workspace, c client.Client) error {
		others, err := db.Column[int](db.Get(ctx, tx, `SELECT count(*) FROM allowed_apps WHERE workspace_id = $1 AND client_id <> $2`, w.ID, c.ClientID))
		if err != nil || others >= maxAllowed {
			return cmp.Or[error](err, fault.New(fault.Conflict, "a workspace can allow at most %d apps; remove one first", maxAllowed))
		}
		err = db.Get(ctx, tx, `
			INSERT INTO allowed_apps (workspace_id, client_id, created_at) VALUES ($1, $2, $3)
			ON CONFLICT (workspace_id, client_id) DO UPDATE SET created_at = allowed_apps.created_at RETURNING created_at`, w.ID, c.ClientID, tx.Now()).
			Scan(&a.CreatedAt)
		if err != nil {
			return err
		}
		if a.App, err = client.CardOf(ctx, tx, w.TenantID, c.ClientID); err != nil {
			return err
		}
		// A client that registered itself is swept if nobody uses it within a day.
		if err := c.KeepRegistered(ctx, tx, s.Issuer); err != nil {
			return err
		}
		if err := event.Record(ctx, tx, w.Event(who, event.AppAllowed, event.Data{"client_id": c.ClientID})); err != nil {
			return err
		}
		return s.Settle(ctx, tx, who, w, c, Allow)
	})
	return a, err
}

// Disallow undoes that. While approval is on, the app loses the workspace from every member's tokens.
func (s *Service) Disallow(ctx context.Context, who caller.Caller, workspaceID, key string) error {
	return s.decide(ctx, who, workspaceID, key, func(ctx context.Context, tx *db.Tx, w workspace.Workspace, c client.Client) error {
		if deleted, err := tx.Affected(ctx, `DELETE FROM allowed_apps WHERE workspace_id = $1 AND client_id = $2`, w.ID, c.ClientID); deleted == 0 {
			return cmp.Or[error](err, fault.New(fault.NotFound, "this app is not among the workspace's allowed apps"))
		}
		return event.Record(ctx, tx, w.Event(who, event.AppDisallowed, event.Data{"client_id": c.ClientID}))
	})
}

func (s *Service) decide(
	ctx context.Context, who caller.Caller, workspaceID, key string, change func(context.Context, *db.Tx, workspace.Workspace, client.Client) error,
) error {
	return client.ExplainDeleted(who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		w, err := workspace.LockAdministered(ctx, tx, who, workspaceID)
		if err != nil {
			return err
		}
		c, _, err := client.Find(ctx, tx, who, key)
		if err != nil {
			return err
		}
		return change(ctx, tx, w, c)
	}))
}
