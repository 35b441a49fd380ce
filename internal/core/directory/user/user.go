// Package user keeps users and their roles.
package user

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/password"
)

// Status says whether a user can sign in.
type Status string

// The statuses of a user.
const (
	Active   Status = "active"
	Inactive Status = "inactive"
)

// EmailSource is who typed a user's address. One that its own user typed proves nothing.
type EmailSource string

// The sources of an address.
const (
	TypedBySelf  EmailSource = "self"
	TypedByAdmin EmailSource = "admin"
)

// User is a person's account in one tenant.
type User struct {
	ID            string
	TenantID      string
	Email         string
	EmailVerified bool
	EmailSource   EmailSource
	FirstName     string
	LastName      string
	Status        Status
	// Epoch is copied into each session and token family. Raising it ends them all,
	// including one that is being created at that moment.
	Epoch    int64
	Operator bool
	// Founder means that they made their tenant by signing up.
	Founder bool
	// Imported means that a file vouched for all this, EmailVerified included.
	Imported  bool
	Roles     Roles
	CreatedAt time.Time
	UpdatedAt time.Time

	passwordHash string
}

// Name is the user's full name.
func (u User) Name() string {
	return strings.TrimSpace(u.FirstName + " " + u.LastName)
}

func (u User) searchText() string {
	return paging.Fold(u.Name(), u.Email)
}

// EmailTrusted reports whether the address is known to be the user's: they proved it, or an admin entered it.
func (u User) EmailTrusted() bool {
	return u.EmailVerified || u.EmailSource == TypedByAdmin
}

// HasPassword reports whether the user can sign in with one.
func (u User) HasPassword() bool {
	return u.passwordHash != ""
}

// Current reports whether a session or token that began in this epoch is still valid.
func (u User) Current(epoch int64) bool {
	return u.Status == Active && u.Epoch == epoch
}

// Caller is the user in person, for as long as their epoch lasts. A session or a token narrows that to its own life.
func (u User) Caller(signIn caller.SignIn) caller.Caller {
	return caller.Caller{
		Kind: caller.Login, TenantID: u.TenantID, UserID: u.ID, UserEpoch: u.Epoch,
		Permissions: u.Roles.Permissions(), Operator: u.Operator, SignIn: signIn,
		Recheck: func(ctx context.Context, r db.Reader) (caller.Caller, error) {
			now, err := ByID(ctx, r, u.ID)
			if err == nil && !now.Current(u.Epoch) {
				err = caller.ErrEnded
			}
			return now.Caller(signIn), err
		},
	}
}

const (
	userColumns = `id, tenant_id, email, email_verified, email_source, first_name, last_name, password_hash,
		status, epoch, operator_since IS NOT NULL, founder, imported, created_at, updated_at`
	selectUser = `SELECT ` + userColumns + ` FROM users `
)

func scanUser(row db.Row) (User, error) {
	var u User
	err := row.Scan(&u.ID, &u.TenantID, &u.Email, &u.EmailVerified, &u.EmailSource, &u.FirstName, &u.LastName,
		&u.passwordHash, &u.Status, &u.Epoch, &u.Operator, &u.Founder, &u.Imported, &u.CreatedAt, &u.UpdatedAt)
	if errors.Is(err, db.ErrNoRow) {
		return u, fault.New(fault.NotFound, "there is no such user")
	}
	return u, err
}

func withRoles(ctx context.Context, r db.Reader, row db.Row) (User, error) {
	u, err := scanUser(row)
	if err != nil {
		return User{}, err
	}
	// Roles can be large enough to make a request heavy.
	fair.SetTenant(ctx, u.TenantID)
	u.Roles, err = rolesOf(ctx, r, u.ID)
	return u, err
}

// ByID reads a user with their roles.
func ByID(ctx context.Context, r db.Reader, userID string) (User, error) {
	return withRoles(ctx, r, db.Get(ctx, r, selectUser+`WHERE id = $1`, id.Canonical(userID)))
}

// ByEmail reads a user with their roles.
func ByEmail(ctx context.Context, r db.Reader, tenantID, email string) (User, error) {
	return withRoles(ctx, r, byEmail(ctx, r, tenantID, email))
}

// ByEmailWithoutRoles is for work that nobody has signed in for, and that must stay small whatever roles the user has.
func ByEmailWithoutRoles(ctx context.Context, r db.Reader, tenantID, email string) (User, error) {
	return scanUser(byEmail(ctx, r, tenantID, email))
}

func byEmail(ctx context.Context, r db.Reader, tenantID, email string) db.Row {
	return db.Get(ctx, r, selectUser+`WHERE email = $1 AND tenant_id = $2`, NormalEmail(email), tenantID)
}

// Service is what callers can do with users and roles.
type Service struct {
	base.Deps
	Hasher *password.Hasher
}

// Me returns the caller's own record, to the user in person or to a first-party app.
func (s *Service) Me(ctx context.Context, who caller.Caller) (User, error) {
	if who.Kind != caller.Login && (who.Kind != caller.App || !who.FirstParty) {
		return User{}, fault.New(fault.Forbidden, "this needs a login token or a first-party app's token; other apps use /api/oidc/userinfo")
	}
	return ByID(ctx, s.DB, who.UserID)
}
