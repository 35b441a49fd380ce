package client

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// RemoveOwnedBy deletes the apps of a user who is being erased, and returns their client_ids. Those of a workspace stay.
func RemoveOwnedBy(ctx context.Context, tx *db.Tx, by caller.Caller, ownerID string) ([]string, error) {
	if err := lockAppsOf(ctx, tx, ownerID); err != nil {
		return nil, err
	}
	removed := []string{}
	err := eachLocked(ctx, tx, func(c Client) error {
		if c.WorkspaceID != "" {
			c.OwnerID = ""
			return c.store(ctx, tx, by, event.ClientUpdated)
		}
		removed = append(removed, c.ClientID)
		return c.Remove(ctx, tx, by)
	}, `owner_id = $1`, ownerID)
	return removed, err
}

// DropTestUser takes an address off the lists of a tenant's apps.
func DropTestUser(ctx context.Context, d *db.DB, tenantID, email string) error {
	listed, err := db.All(ctx, d, db.Column[string],
		`SELECT id FROM clients WHERE tenant_id = $1 AND test_users <> '[]' AND replace(test_users, $2, '') <> test_users`, tenantID, `"`+email+`"`)
	for i := 0; i < len(listed) && err == nil; i++ {
		err = d.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
			return eachLocked(ctx, tx, func(c Client) error {
				c.TestUsers = slices.DeleteFunc(c.TestUsers, func(other string) bool { return other == email })
				return c.store(ctx, tx, caller.Caller{}, event.ClientUpdated)
			}, `id = $1`, listed[i])
		})
	}
	return err
}

// eachLocked visits the clients that meet a condition with one parameter, as each is under its lock.
func eachLocked(ctx context.Context, tx *db.Tx, visit func(Client) error, condition, value string) error {
	ids, err := db.All(ctx, tx, db.Column[string], `SELECT id FROM clients WHERE `+condition+` ORDER BY id`, value)
	if err != nil {
		return err
	}
	for _, rowID := range ids {
		if err := tx.Lock(ctx, "client "+rowID); err != nil {
			return err
		}
		c, err := scan(db.Get(ctx, tx, selectClient+`WHERE id = $2 AND `+condition, value, rowID))
		if err == nil {
			err = visit(c)
		}
		if err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	return nil
}
