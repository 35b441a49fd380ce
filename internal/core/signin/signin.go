// Package signin checks who a person is, and gives them a login token or a browser session.
package signin

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/activity"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/core/throttle"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Service signs people in and out.
type Service struct {
	db       *db.DB
	master   *keys.Master
	limits   *throttle.Service
	accounts *account.Service
	tokens   *token.Service
}

// NewService returns the service.
func NewService(d *db.DB, master *keys.Master, limits *throttle.Service, accounts *account.Service, tokens *token.Service) *Service {
	return &Service{db: d, master: master, limits: limits, accounts: accounts, tokens: tokens}
}

// Attempt is what a person typed.
type Attempt struct {
	TenantID string
	Email    string
	Password string
}

func (a Attempt) check() (Attempt, error) {
	var problems fault.Problems
	a.Email = account.CheckEmail(&problems, "email", a.Email)
	if a.Password == "" || len(a.Password) > account.MaxPasswordBytes {
		problems.Add("password", "must be 1 to %d characters", account.MaxPassword)
	}
	if !id.Valid(a.TenantID) {
		problems.Add("tenant_id", "must be a UUID")
	}
	a.TenantID = id.Canonical(a.TenantID)
	return a, problems.Err()
}

// WithPassword signs a person in. Every reason for failing looks the same to them.
func (s *Service) WithPassword(ctx context.Context, door Door, attempt Attempt) (*Entry, error) {
	attempt, err := attempt.check()
	if err != nil {
		return nil, err
	}
	guess, err := s.limits.Guess(ctx, attempt.TenantID, attempt.Email)
	if err != nil {
		return nil, err
	}
	t, err := tenant.ByID(ctx, s.db, attempt.TenantID)
	if err != nil && !fault.Is(err, fault.NotFound) {
		return nil, err
	}
	u, matches, err := s.accounts.VerifyPassword(ctx, attempt.TenantID, attempt.Email, attempt.Password)
	if err != nil {
		return nil, err
	}
	// From here the outcome is known, so hanging up must not keep it from being counted.
	if err := guess.Check(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	if cause := failureCause(t, u, matches); cause != "" {
		return nil, s.fail(ctx, guess, door, t, u, cause)
	}
	return s.Admit(ctx, Arrival{Door: door, Tenant: t, User: u, Way: Password}, guess.Succeed)
}

// Password is the way of a sign-in with one.
const Password = "password"

// Arrival is a person who has shown who they are.
type Arrival struct {
	Door   Door
	Tenant tenant.Tenant
	User   account.User
	// Way is how: [Password], or a kind of identity.
	Way string
}

// Admit signs a person in, whichever way they came. Whatever else that changes goes in also, and shares the transaction.
func (s *Service) Admit(ctx context.Context, a Arrival, also func(context.Context, *db.Tx) error) (*Entry, error) {
	if a.User.Status != account.Active {
		return nil, fault.New(fault.Forbidden, "this account is deactivated; ask an admin")
	}
	entry, err := s.Prepare(ctx, a.Door, a.Tenant, a.User)
	if err != nil {
		return nil, err
	}
	return entry, s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := also(ctx, tx); err != nil {
			return err
		}
		if err := entry.Store(ctx, tx); err != nil {
			return err
		}
		if err := activity.CountSignIn(ctx, tx, a.Tenant.ID); err != nil {
			return err
		}
		return event.Record(ctx, tx, event.Event{
			Type: event.LoginSucceeded, TenantID: a.Tenant.ID, Subject: a.User.ID,
			Data: event.Data{"user_id": a.User.ID, "email": a.User.Email, "via": a.Door, "way": a.Way},
		})
	})
}

// failureCause is for the audit record alone.
func failureCause(t tenant.Tenant, u account.User, matches bool) string {
	switch {
	case t.ID == "":
		return "unknown_tenant"
	case u.ID == "":
		return "unknown_email"
	case !matches:
		return "wrong_password"
	case u.Status != account.Active:
		return "user_inactive"
	case t.Status != tenant.Active:
		return "tenant_suspended"
	}
	return ""
}

func (s *Service) fail(ctx context.Context, guess throttle.Guess, door Door, t tenant.Tenant, u account.User, cause string) error {
	var limited error
	err := s.db.Insist(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if limited, err = guess.Fail(ctx, tx); err != nil {
			return err
		}
		// An unknown address is left out: people type passwords into the wrong field.
		return event.Record(ctx, tx, event.Event{
			Type: event.LoginFailed, TenantID: t.ID, Subject: u.ID,
			Data: event.Data{"user_id": db.Null(u.ID), "email": db.Null(u.Email), "reason": cause, "via": door},
		})
	})
	return cmp.Or[error](err, limited, fault.New(fault.InvalidCredentials, "the email or password is wrong"))
}
