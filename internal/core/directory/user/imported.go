package user

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/password"
)

// Imported is a user who comes from another system, with the hash of the password that they had there.
type Imported struct {
	User
	PasswordHash string
}

// Check puts the user in the form they are stored in. They keep an id that is a UUID, so that apps go on knowing them.
func (in *Imported) Check(p *fault.Problems) {
	draft := NewUser{Email: in.Email, FirstName: in.FirstName, LastName: in.LastName}.DraftWithoutPassword(p, in.TenantID, in.EmailSource)
	in.Email, in.FirstName, in.LastName = draft.Email, draft.FirstName, draft.LastName
	if in.ID = id.Canonical(in.ID); !id.Valid(in.ID) {
		in.ID = draft.ID
	}
	fault.OneOf(p, "email_source", in.EmailSource, TypedByAdmin, TypedBySelf)
	if len(in.Roles) > maxRolesPerUser {
		p.Add("roles", "must be at most %d", maxRolesPerUser)
	}
	if err := password.Check(in.PasswordHash); err != nil && in.PasswordHash != "" {
		p.Add("password_hash", "%s", err)
	}
}

// EmailTaken reports whether a user of the tenant has an address.
func EmailTaken(ctx context.Context, r db.Reader, tenantID, email string) (bool, error) {
	return db.Exists(ctx, r, `SELECT 1 FROM users WHERE email = $1 AND tenant_id = $2`, email, tenantID)
}

// Insert stores a checked user, and reports false if their address is taken. If their id is or ever was, they get another.
// The caller counts a whole batch against the tenant's quota.
func (in Imported) Insert(ctx context.Context, tx *db.Tx, by caller.Caller) (bool, error) {
	reserved, err := db.Exists(ctx, tx, `SELECT 1 FROM users WHERE tenant_id = $1 AND external_id = $2 UNION ALL SELECT 1 FROM erasures WHERE id = $2`,
		in.TenantID, in.ID)
	if err != nil {
		return false, err
	}
	if reserved {
		in.ID = id.New()
	}
	for ; ; in.ID = id.New() {
		added, err := tx.Affected(ctx, `
			INSERT INTO users (id, tenant_id, email, email_verified, email_source, first_name, last_name,
				search, password_hash, status, epoch, imported, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0, true, $11, $12) ON CONFLICT DO NOTHING`,
			in.ID, in.TenantID, in.Email, in.EmailVerified, in.EmailSource, in.FirstName, in.LastName,
			in.searchText(), in.PasswordHash, in.Status, cmp.Or(in.CreatedAt, tx.Now()), tx.Now())
		if err != nil {
			return false, err
		}
		if added == 1 {
			break
		}
		if taken, err := EmailTaken(ctx, tx, in.TenantID, in.Email); taken || err != nil {
			return false, err
		}
	}
	if err := giveRoles(ctx, tx, in.ID, in.Roles); err != nil {
		return false, err
	}
	return true, recordUser(ctx, tx, by, event.UserCreated, in.User)
}

// HashFor returns the user's password hash, to a caller who could take the account over anyway, and otherwise "".
func (u User) HashFor(who caller.Caller) string {
	if u.MayBeManagedBy(who) != nil {
		return ""
	}
	return u.passwordHash
}
