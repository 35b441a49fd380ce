package workspace

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Succession is what became of the workspaces that a user owned, by their ids.
type Succession struct {
	Transferred, Deleted []string
}

// RemoveUser takes a user who is being erased out of every workspace. One that they owned passes
// to the active admin, or else member, who has been in it longest. It is deleted if there is none.
func (s *Service) RemoveUser(ctx context.Context, tx *db.Tx, by caller.Caller, userID string) (Succession, error) {
	outcome := Succession{Transferred: []string{}, Deleted: []string{}}
	held, err := Of(ctx, tx, userID)
	// This is the order in which a sync locks them.
	slices.SortStableFunc(held, func(a, b Membership) int { return strings.Compare(a.Workspace.ExternalID, b.Workspace.ExternalID) })
	for i := 0; i < len(held) && err == nil; i++ {
		err = s.removeErased(ctx, tx, by, held[i].Workspace.ID, userID, &outcome)
	}
	return outcome, err
}

func (s *Service) removeErased(ctx context.Context, tx *db.Tx, by caller.Caller, workspaceID, userID string, outcome *Succession) error {
	w, err := locked(ctx, tx, workspaceID)
	if fault.Is(err, fault.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	if _, err := leave(ctx, tx, by, w, userID); err != nil || w.OwnerID != userID {
		return err
	}
	err = db.Get(ctx, tx, `
		SELECT user_id FROM memberships m JOIN users u ON u.id = m.user_id
		WHERE workspace_id = $1 AND u.status = 'active' ORDER BY role = 'member', m.id LIMIT 1`, w.ID).
		Scan(&w.OwnerID)
	if errors.Is(err, db.ErrNoRow) {
		outcome.Deleted = append(outcome.Deleted, w.ID)
		return s.delete(ctx, tx, by, w, false)
	} else if err != nil {
		return err
	}
	outcome.Transferred = append(outcome.Transferred, w.ID)
	if err := setRole(ctx, tx, by, w, w.OwnerID, Owner); err != nil {
		return err
	}
	return w.store(ctx, tx, by)
}
