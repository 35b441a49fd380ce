package workspace

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Entry is an item of a product's list: a user's workspace, or a workspace's member. An empty name or role stays as it is.
type Entry struct {
	ExternalID, Name string
	Role             Role
}

// checkEntries returns a list by id. Of two entries with one id, the later counts.
func checkEntries(field string, entries []Entry, most int) (map[string]Entry, error) {
	if len(entries) > most {
		return nil, fault.Field(fault.Validation, field, "must have at most %d entries", most)
	}
	byID := make(map[string]Entry, len(entries))
	for i, e := range entries {
		var problems fault.Problems
		at := fmt.Sprintf("%s[%d].", field, i)
		externalid.Check(&problems, at+"id", e.ExternalID)
		if e.Name = problems.Line(at+"name", e.Name, 0, maxName); e.Role != "" {
			fault.OneOf(&problems, at+"role", e.Role, Owner, Admin, Regular)
		}
		if err := problems.Err(); err != nil {
			return nil, err
		}
		byID[e.ExternalID] = e
	}
	return byID, nil
}

// SyncUser makes the list all of a locked user's workspaces, but for those that have no external id.
func SyncUser(ctx context.Context, tx *db.Tx, by caller.Caller, userID string, entries []Entry) error {
	wanted, err := checkEntries("workspaces", entries, maxPerUser)
	if err != nil {
		return err
	}
	held, err := Of(ctx, tx, userID)
	if err != nil {
		return err
	}
	for _, m := range held {
		w := m.Workspace
		switch e, stays := wanted[w.ExternalID]; {
		case w.ExternalID == "":
		case !stays:
			if w, _, err = ensure(ctx, tx, by, Entry{ExternalID: w.ExternalID}); err == nil {
				_, err = leave(ctx, tx, by, w, userID)
			}
		case w.Managed() && cmp.Or(e.Name, w.Name) == w.Name && cmp.Or(e.Role, m.Role) == m.Role:
			delete(wanted, w.ExternalID)
		}
		if err != nil {
			return err
		}
	}
	for _, externalID := range slices.Sorted(maps.Keys(wanted)) {
		w, _, err := ensure(ctx, tx, by, wanted[externalID])
		if err == nil {
			err = place(ctx, tx, by, w, userID, wanted[externalID].Role)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func lockExternal(ctx context.Context, tx *db.Tx, tenantID, externalID string) (Workspace, error) {
	if err := tx.Lock(ctx, "external workspace "+tenantID+" "+externalID); err != nil {
		return Workspace{}, err
	}
	w, err := byExternalID(ctx, tx, tenantID, externalID)
	if err != nil {
		return Workspace{}, err
	}
	return locked(ctx, tx, w.ID)
}

// ensure locks the product's workspace, which it first creates, renames or takes over from its owner if need be.
func ensure(ctx context.Context, tx *db.Tx, by caller.Caller, e Entry) (w Workspace, created bool, err error) {
	w, err = lockExternal(ctx, tx, by.TenantID, e.ExternalID)
	switch {
	case fault.Is(err, fault.NotFound):
		w = Workspace{ID: id.New(), TenantID: by.TenantID, ExternalID: e.ExternalID, Name: cmp.Or(e.Name, e.ExternalID[:min(len(e.ExternalID), maxName)])}
		if created, err = true, w.requireDistinct(ctx, tx, "id"); err == nil {
			err = w.insert(ctx, tx, by)
		}
	case err == nil && (!w.Managed() || cmp.Or(e.Name, w.Name) != w.Name):
		w.OwnerID, w.Name = "", cmp.Or(e.Name, w.Name)
		err = w.store(ctx, tx, by)
	}
	return w, created, err
}

// place keeps a membership that is there, and with it what its user has given to apps.
func place(ctx context.Context, tx *db.Tx, by caller.Caller, w Workspace, userID string, role Role) error {
	m, err := join(ctx, tx, by, w, userID, cmp.Or(role, Regular))
	if err != nil || cmp.Or(role, m.Role) == m.Role {
		return err
	}
	return setRole(ctx, tx, by, w, userID, role)
}

const (
	maxSyncedMembers = 10_000
	// syncBatch is how many members one transaction adds, changes or removes, so that a long list holds up no sign-in.
	syncBatch = 50
)

// memberChange removes the user with an id of Lintel's, or else places an entry.
type memberChange struct {
	leaving string
	Entry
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
		if w, created, err = ensure(ctx, tx, who, e); err != nil || members == nil {
			return err
		}
		if changes, err = w.differences(ctx, tx, maps.Clone(wanted)); err != nil {
			return err
		}
		return s.changeMembers(ctx, tx, who, w, changes[:min(len(changes), syncBatch)])
	})
	for from := syncBatch; from < len(changes) && err == nil; from += syncBatch {
		err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
			if _, err := locked(ctx, tx, w.ID); err != nil {
				return err
			}
			return s.changeMembers(ctx, tx, who, w, changes[from:min(len(changes), from+syncBatch)])
		})
	}
	return w, created, err
}

// differences uses wanted up.
func (w Workspace) differences(ctx context.Context, r db.Reader, wanted map[string]Entry) (changes []memberChange, err error) {
	current, err := db.All(ctx, r, func(row db.Row) (m Member, err error) {
		err = row.Scan(&m.UserID, &m.ExternalID, &m.Role)
		return m, err
	}, `SELECT user_id, coalesce(external_id, ''), role FROM memberships JOIN users ON users.id = user_id WHERE workspace_id = $1`, w.ID)
	for _, m := range current {
		if e, stays := wanted[m.ExternalID]; !stays {
			changes = append(changes, memberChange{leaving: m.UserID})
		} else if cmp.Or(e.Role, m.Role) == m.Role {
			delete(wanted, m.ExternalID)
		}
	}
	for _, externalID := range slices.Sorted(maps.Keys(wanted)) {
		changes = append(changes, memberChange{Entry: wanted[externalID]})
	}
	return changes, err
}

func (s *Service) changeMembers(ctx context.Context, tx *db.Tx, who caller.Caller, w Workspace, changes []memberChange) (err error) {
	for i := 0; i < len(changes) && err == nil; i++ {
		var u user.User
		if c := changes[i]; c.leaving != "" {
			_, err = leave(ctx, tx, who, w, c.leaving)
		} else if u, _, err = s.Users.Sync(ctx, tx, who, user.Person{ID: c.ExternalID}); err == nil {
			err = place(ctx, tx, who, w, u.ID, c.Role)
		}
	}
	return err
}

// GetExternal returns the workspace with a product's id.
func (s *Service) GetExternal(ctx context.Context, who caller.Caller, externalID string) (Workspace, error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return Workspace{}, err
	}
	return byExternalID(ctx, s.DB, who.TenantID, externalID)
}

// DeleteExternal deletes it, and so takes it out of every grant.
func (s *Service) DeleteExternal(ctx context.Context, who caller.Caller, externalID string) error {
	if err := who.Require(caller.ManageUsers); err != nil {
		return err
	}
	return who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		w, err := lockExternal(ctx, tx, who.TenantID, externalID)
		if err != nil {
			return err
		}
		return w.delete(ctx, tx, who)
	})
}
