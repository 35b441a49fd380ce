package userimport

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// A batch is about 100 users, or fewer if they have many roles.
const (
	batchWeight = 300
	userWeight  = 3
	// maxRolesRead is how many user.RolesToGive takes.
	maxRolesRead = 100
)

// batch is the users of one transaction.
type batch struct {
	users   []user.Imported
	roleIDs map[string]bool
	weight  int
}

func (b *batch) add(u user.Imported) {
	if b.roleIDs == nil {
		b.roleIDs = map[string]bool{}
	}
	b.users, b.weight = append(b.users, u), b.weight+userWeight+len(u.Roles)
	for _, role := range u.Roles {
		b.roleIDs[role.ID] = true
	}
}

func (r *run) flush(ctx context.Context) (err error) {
	created, at, manager := 0, Progress{Total: r.size}, ""
	at.Done, _ = r.file.Seek(0, io.SeekCurrent)
	if r.DryRun {
		if created, err = r.countNew(ctx); err != nil {
			return err
		}
	}
	err = r.who.Write(ctx, r.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		if !r.DryRun {
			if created, manager, err = r.store(ctx, tx); err == nil && manager != "" && !r.notifiedAdmins {
				err = r.Users.NotifyAdmins(ctx, tx, r.who.TenantID, "Users were imported with management access", manager+", and perhaps more")
			}
			if err != nil {
				return err
			}
		}
		return at.store(ctx, tx, r.who.TenantID)
	})
	if err != nil {
		return err
	}
	r.Created, r.Skipped, r.batch = r.Created+created, r.Skipped+len(r.batch.users)-created, batch{}
	r.notifiedAdmins = r.notifiedAdmins || manager != ""
	if r.Watch != nil {
		r.Watch(at)
	}
	return nil
}

// store also returns the address of one new user who can manage something, if there is any.
func (r *run) store(ctx context.Context, tx *db.Tx) (created int, manager string, err error) {
	// A role may have gained permissions since the import began.
	manages := map[string]bool{}
	for roleIDs := range slices.Chunk(slices.Collect(maps.Keys(r.batch.roleIDs)), maxRolesRead) {
		roles, err := user.RolesToGive(ctx, tx, r.who, roleIDs)
		if err != nil {
			return 0, "", err
		}
		for _, role := range roles {
			manages[role.ID] = len(user.Roles{role}.Management()) > 0
		}
	}
	for _, u := range r.batch.users {
		if added, err := u.Insert(ctx, tx, r.who); err != nil {
			return 0, "", err
		} else if !added {
			continue
		}
		if created++; slices.ContainsFunc(u.Roles, func(role user.Role) bool { return manages[role.ID] }) {
			manager = u.Email
		}
	}
	return created, manager, quota.Add(ctx, tx, r.who.TenantID, quota.Users, created)
}

// countNew stands in for store in a dry run.
func (r *run) countNew(ctx context.Context) (count int, err error) {
	for _, u := range r.batch.users {
		if key := [16]byte(secret.Digest(u.Email)); !r.seen[key] {
			r.seen[key] = true
			if taken, err := user.EmailTaken(ctx, r.DB, u.TenantID, u.Email); err != nil {
				return 0, err
			} else if !taken {
				count++
			}
		}
	}
	users, err := quota.Read(ctx, r.DB, r.who.TenantID, quota.Users)
	return count, cmp.Or(err, users.Room(r.Created+count))
}

// finish records what was done, even where the caller's access has ended meanwhile.
func (r *run) finish(ctx context.Context, whole bool) error {
	if !whole && r.Created+r.Skipped == 0 {
		return nil
	}
	return r.DB.WriteDetached(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := tx.Exec(ctx, `DELETE FROM imports WHERE tenant_id = $1`, r.who.TenantID); err != nil || r.DryRun {
			return err
		}
		return event.Record(ctx, tx, event.Event{
			Type: event.UsersImported, TenantID: r.who.TenantID, By: r.who,
			Data: event.Data{"created": r.Created, "skipped": r.Skipped, "failed": r.Failed},
		})
	})
}

// Progress is how far an import has come. It is the zero value when none is running.
type Progress struct {
	Done  int64 `json:"done" doc:"Bytes of the file."`
	Total int64 `json:"total" doc:"0 when no import is running."`
}

// store puts it where any node can read it. If this node dies, it lapses.
func (p Progress) store(ctx context.Context, tx *db.Tx, tenantID string) error {
	return tx.Exec(ctx, `
		INSERT INTO imports (tenant_id, done, total, expires_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (tenant_id) DO UPDATE SET done = $2, total = $3, expires_at = $4`, tenantID, p.Done, p.Total, tx.Now().Add(time.Minute))
}

// Progress returns that of the import into the caller's tenant.
func (s *Service) Progress(ctx context.Context, who caller.Caller) (p Progress, err error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return p, err
	}
	err = db.Get(ctx, s.DB, `SELECT done, total FROM imports WHERE tenant_id = $1 AND expires_at > $2`, who.TenantID, s.DB.Now()).Scan(&p.Done, &p.Total)
	if errors.Is(err, db.ErrNoRow) {
		err = nil
	}
	return p, err
}
