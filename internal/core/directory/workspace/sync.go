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

// A transaction here locks users before workspaces, and each kind in the order of the product's ids. So none waits for one that waits for it.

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
	var leaving []string
	for _, m := range held {
		w := m.Workspace
		switch e, stays := wanted[w.ExternalID]; {
		case w.ExternalID == "":
		case !stays:
			leaving = append(leaving, w.ExternalID)
		case w.Managed() && cmp.Or(e.Name, w.Name) == w.Name && cmp.Or(e.Role, m.Role) == m.Role:
			delete(wanted, w.ExternalID)
		}
	}
	// Removals make room for what is added, so all are locked first.
	for _, externalID := range slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(leaving), maps.Keys(wanted)))) {
		if _, err := lockExternal(ctx, tx, by.TenantID, externalID); err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	for _, externalID := range leaving {
		if err := leaveExternal(ctx, tx, by, externalID, userID); err != nil {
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

// leaveExternal does not bring back a workspace that has just been deleted.
func leaveExternal(ctx context.Context, tx *db.Tx, by caller.Caller, externalID, userID string) error {
	if _, err := byExternalID(ctx, tx, by.TenantID, externalID); fault.Is(err, fault.NotFound) {
		return nil
	}
	w, _, err := ensure(ctx, tx, by, Entry{ExternalID: externalID})
	if err == nil {
		_, err = leave(ctx, tx, by, w, userID)
	}
	return err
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
		return s.delete(ctx, tx, who, w, false)
	})
}
