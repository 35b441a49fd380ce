package workspace

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	maxSyncedMembers = 10_000
	// syncBatch is how many members one transaction adds, changes or removes, so that a long list holds up no sign-in.
	syncBatch = 50
)

// memberChange places an entry, or removes a user.
type memberChange struct {
	Entry
	userID  string
	leaving bool
	// refusal is why the caller may not speak for the entry's user.
	refusal error
}

// Sync makes a workspace what the product says, and creates it and its members if need be. With nil, the members stay.
// Many changes take several transactions, removals first. If one fails, sending the same again goes on from there.
func (s *Service) Sync(ctx context.Context, who caller.Caller, e Entry, members *[]Entry) (w Workspace, created bool, err error) {
	var problems fault.Problems
	externalid.Check(&problems, "id", e.ExternalID)
	e.Name = problems.Line("name", e.Name, 0, maxName)
	wanted, err := checkEntries("members", *cmp.Or(members, &[]Entry{}), maxSyncedMembers)
	if err = cmp.Or(who.Require(caller.ManageUsers), problems.Err(), err); err != nil {
		return Workspace{}, false, err
	}
	var changes []memberChange
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		if members != nil {
			changes, err = differences(ctx, tx, who.TenantID, e.ExternalID, maps.Clone(wanted))
		}
		batch := changes[:min(len(changes), syncBatch)]
		if err == nil {
			err = s.lockUsers(ctx, tx, who, batch)
		}
		if err == nil {
			w, created, err = ensure(ctx, tx, who, e)
		}
		if err != nil {
			return err
		}
		return w.changeMembers(ctx, tx, who, batch)
	})
	for from := syncBatch; from < len(changes) && err == nil; from += syncBatch {
		batch := changes[from:min(len(changes), from+syncBatch)]
		err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
			if err := s.lockUsers(ctx, tx, who, batch); err != nil {
				return err
			}
			if _, err := locked(ctx, tx, w.ID); err != nil {
				return err
			}
			return w.changeMembers(ctx, tx, who, batch)
		})
	}
	// One member who is refused must not keep another from being removed.
	if i := slices.IndexFunc(changes, func(c memberChange) bool { return c.refusal != nil }); i >= 0 && err == nil {
		refusal, _ := fault.As(changes[i].refusal)
		err = fault.New(fault.Forbidden, "the other members were synced, but not %s: %s", changes[i].ExternalID, refusal.Message)
	}
	return w, created, err
}

// differences uses wanted up. Two lists for one workspace take turns.
func differences(ctx context.Context, tx *db.Tx, tenantID, externalID string, wanted map[string]Entry) (changes []memberChange, err error) {
	if err := tx.Lock(ctx, "members of "+tenantID+" "+externalID); err != nil {
		return nil, err
	}
	current, err := db.All(ctx, tx, func(row db.Row) (m Member, err error) {
		err = row.Scan(&m.UserID, &m.ExternalID, &m.Role)
		return m, err
	}, `SELECT user_id, coalesce(external_id, ''), role FROM memberships JOIN users ON users.id = user_id
		WHERE workspace_id = (SELECT id FROM workspaces WHERE `+externalid.Is(1, 2)+`)`, tenantID, externalID)
	for _, m := range current {
		if e, stays := wanted[m.ExternalID]; !stays {
			changes = append(changes, memberChange{userID: m.UserID, leaving: true})
		} else if cmp.Or(e.Role, m.Role) == m.Role {
			delete(wanted, m.ExternalID)
		}
	}
	for _, externalID := range slices.Sorted(maps.Keys(wanted)) {
		changes = append(changes, memberChange{Entry: wanted[externalID]})
	}
	return changes, err
}

// lockUsers finds or creates the user of each entry. Creating one holds a row of the tenant's quota, so it waits until all are locked.
func (s *Service) lockUsers(ctx context.Context, tx *db.Tx, who caller.Caller, batch []memberChange) error {
	var unsynced []*memberChange
	for i := range batch {
		c := &batch[i]
		if c.leaving {
			continue
		}
		u, err := user.LockExternal(ctx, tx, who, c.ExternalID)
		c.userID, c.refusal = u.ID, nil
		switch {
		case fault.Is(err, fault.Forbidden):
			c.refusal = err
		case fault.Is(err, fault.NotFound), err == nil && !u.Managed:
			unsynced = append(unsynced, c)
		case err != nil:
			return err
		}
	}
	for _, c := range unsynced {
		u, _, err := s.Users.Sync(ctx, tx, who, user.Person{ID: c.ExternalID})
		if c.userID = u.ID; err != nil {
			return err
		}
	}
	return nil
}

func (w Workspace) changeMembers(ctx context.Context, tx *db.Tx, who caller.Caller, batch []memberChange) (err error) {
	for i := 0; i < len(batch) && err == nil; i++ {
		if c := batch[i]; c.leaving {
			_, err = leave(ctx, tx, who, w, c.userID)
		} else if c.refusal == nil {
			err = place(ctx, tx, who, w, c.userID, c.Role)
		}
	}
	return err
}
