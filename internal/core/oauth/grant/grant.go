package grant

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// maxRemembered keeps a row bounded. Forgetting the oldest scopes only means asking again.
const maxRemembered = 2 * scope.MaxCount

// grant is all that one user has given one client. The zero value is nothing.
type grant struct {
	clientID string
	// given is every scope that the client has had. A first-party client gets scopes without asking.
	given scope.Set
	// approved is the part that the user saw and allowed.
	approved    approvals
	memberships []string
	createdAt   time.Time
	usedAt      time.Time
}

const selectGrant = `
	SELECT client_id, given, approved, memberships, created_at, used_at
	FROM grants WHERE user_id = $1 AND user_epoch = $2 `

func scanGrant(row db.Row) (g grant, err error) {
	err = row.Scan(&g.clientID, &g.given, &g.approved, &g.memberships, &g.createdAt, &g.usedAt)
	return g, err
}

func readGrant(ctx context.Context, r db.Reader, p token.Parties) (grant, error) {
	g, err := scanGrant(db.Get(ctx, r, selectGrant+`AND client_id = $3`, p.UserID, p.UserEpoch, p.ClientID))
	if errors.Is(err, db.ErrNoRow) {
		return grant{}, nil
	}
	return g, err
}

// lockGrant makes authorizing and withdrawing take turns, and reads the grant.
func lockGrant(ctx context.Context, tx *db.Tx, p token.Parties) (grant, error) {
	if err := tx.Lock(ctx, "grant "+p.UserID+" "+p.ClientID); err != nil {
		return grant{}, err
	}
	return readGrant(ctx, tx, p)
}

// extend adds what a new family holds to the grant. held is all of the user's memberships.
func (g grant) extend(ctx context.Context, tx *db.Tx, f token.Family, held workspace.Memberships, asked bool) error {
	newWorkspace := slices.ContainsFunc(f.Memberships, func(id string) bool { return !slices.Contains(g.memberships, id) })
	approved, askedBefore := g.approved.at(f.Resources)
	newConsent := asked && (!askedBefore || !approved.CoversAll(f.Scope) || newWorkspace)
	if !newConsent && g.clientID != "" && g.given.CoversAll(f.Scope) {
		return nil
	}
	if g.clientID == "" {
		g.createdAt = tx.Now()
	}
	g.given = widen(g.given, f.Scope)
	if asked {
		g.approved = g.approved.with(f.Resources, f.Scope)
	}
	if newWorkspace {
		g.memberships = held.Among(slices.Concat(g.memberships, f.Memberships)).IDs()
	}
	err := tx.Exec(ctx, `
		INSERT INTO grants (user_id, client_id, user_epoch, given, approved, memberships, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (user_id, client_id) DO UPDATE SET user_epoch = $3, given = $4, approved = $5, memberships = $6, created_at = $7`,
		f.UserID, f.ClientID, f.UserEpoch, g.given, g.approved, g.memberships, g.createdAt)
	if err != nil || !newConsent {
		return err
	}
	approved, _ = g.approved.at(f.Resources)
	return f.Record(ctx, tx, event.GrantApproved, event.Data{
		"scope": approved.String(), "resources": append([]string{}, f.Resources...), "workspace_ids": held.Among(f.Memberships).WorkspaceIDs(),
	})
}

func widen(set, more scope.Set) scope.Set {
	set = slices.Concat(set, more).Reduce()
	return set[max(0, len(set)-maxRemembered):]
}

// CarryOver keeps what a user has allowed when a new password has raised their epoch. The apps' tokens have ended all the same.
func CarryOver(ctx context.Context, tx *db.Tx, u user.User) error {
	return tx.Exec(ctx, `UPDATE grants SET user_epoch = $2 WHERE user_id = $1 AND user_epoch = $3`, u.ID, u.Epoch, u.Epoch-1)
}
