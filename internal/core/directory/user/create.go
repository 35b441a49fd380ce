package user

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

const maxName = 255

// NewUser is what it takes to make a user.
type NewUser struct {
	Email     string
	Password  string
	FirstName string
	LastName  string
}

// Draft checks a new user. The result has no password hash yet, and is not stored.
func (in NewUser) Draft(p *fault.Problems, tenantID string, source EmailSource) User {
	u := in.DraftWithoutPassword(p, tenantID, source)
	checkPassword(p, "password", in.Password)
	return u
}

// DraftWithoutPassword is Draft for a user who signs in another way.
func (in NewUser) DraftWithoutPassword(p *fault.Problems, tenantID string, source EmailSource) User {
	return User{
		ID: id.New(), TenantID: tenantID, EmailSource: source, Status: Active,
		Email:     CheckEmail(p, "email", in.Email),
		FirstName: p.Line("first_name", in.FirstName, 1, maxName),
		LastName:  p.Line("last_name", in.LastName, 0, maxName),
	}
}

// HashPassword gives a draft its password.
func (s *Service) HashPassword(ctx context.Context, draft *User, password string) (err error) {
	draft.passwordHash, err = s.Hasher.Hash(ctx, password)
	return fault.Shed(err)
}

// Prepare checks a new user and hashes their password.
func (s *Service) Prepare(ctx context.Context, tenantID string, in NewUser, source EmailSource) (User, error) {
	var problems fault.Problems
	u := in.Draft(&problems, tenantID, source)
	err := problems.Err()
	if err == nil {
		err = s.HashPassword(ctx, &u, in.Password)
	}
	return u, err
}

// Create adds a user to the caller's tenant.
func (s *Service) Create(ctx context.Context, who caller.Caller, in NewUser) (User, error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return User{}, err
	}
	u, err := s.Prepare(ctx, who.TenantID, in, TypedByAdmin)
	if err != nil {
		return User{}, err
	}
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		return Insert(ctx, tx, who, &u)
	})
	return u, err
}

// Insert stores a draft with its roles, and stamps it.
func Insert(ctx context.Context, tx *db.Tx, by caller.Caller, u *User) error {
	if err := LockEmail(ctx, tx, u.Email); err != nil {
		return err
	}
	u.CreatedAt, u.UpdatedAt = tx.Now(), tx.Now()
	err := tx.Exec(ctx, `
		INSERT INTO users (id, tenant_id, email, email_verified, email_source, first_name, last_name,
			search, password_hash, status, epoch, created_at, updated_at, founder)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $12, $13)`,
		u.ID, u.TenantID, u.Email, u.EmailVerified, u.EmailSource, u.FirstName, u.LastName,
		u.searchText(), u.passwordHash, u.Status, u.Epoch, u.CreatedAt, u.Founder)
	if db.IsDuplicate(err) {
		return fault.Field(fault.Conflict, "email", "already belongs to a user of this tenant")
	}
	if err != nil {
		return err
	}
	if err := quota.Add(ctx, tx, u.TenantID, quota.Users, 1); err != nil {
		return err
	}
	if err := giveRoles(ctx, tx, u.ID, u.Roles); err != nil {
		return err
	}
	return recordUser(ctx, tx, by, event.UserCreated, *u)
}

// IsEmailTaken reports whether err is Insert's refusal of an address that the tenant has already.
func IsEmailTaken(err error) bool {
	refusal, refused := fault.As(err)
	return refused && refusal.Code == fault.Conflict && refusal.Fields["email"] != ""
}
