package token

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// Access is an access token in force, with its holder as the database has it now.
type Access struct {
	Holder
	Family    Family
	ID        string
	Scope     scope.Set
	IssuedAt  time.Time
	ExpiresAt time.Time
}

// Verify authenticates the bearer of an access token.
func (s *Service) Verify(ctx context.Context, accessToken string) (Access, error) {
	if accessToken == "" {
		return Access{}, fault.New(fault.InvalidToken, "send an access token in the header Authorization: Bearer <token>")
	}
	a, err := FindAccess(ctx, s.db, accessToken)
	if errors.Is(err, ErrDead) {
		return Access{}, fault.New(fault.InvalidToken, "the access token is unknown, expired or revoked; get a new one")
	}
	return a, err
}

// FindAccess reads an access token, or returns ErrDead.
func FindAccess(ctx context.Context, r db.Reader, accessToken string) (Access, error) {
	var (
		a       Access
		parties Parties
	)
	err := db.Get(ctx, r, `
		SELECT id, family_id, client_id, client_epoch, scope, issued_at, expires_at
		FROM access_tokens WHERE digest = $1 AND expires_at > $2`, secret.Digest(accessToken), r.Now()).
		Scan(&a.ID, &a.Family.ID, &parties.ClientID, &parties.ClientEpoch, &a.Scope, &a.IssuedAt, &a.ExpiresAt)
	if err != nil {
		return Access{}, deadIfMissing(err)
	}
	if a.Family.ID != "" {
		if a.Family, err = FamilyByID(ctx, r, a.Family.ID); err != nil {
			return Access{}, err
		}
		parties = a.Family.Parties
	}
	a.Holder, err = parties.Load(ctx, r)
	return a, err
}

// RevokeAccess ends one access token, and leaves the rest of its family alone.
func RevokeAccess(ctx context.Context, tx *db.Tx, accessToken string, a Access) error {
	deleted, err := tx.Affected(ctx, `DELETE FROM access_tokens WHERE digest = $1`, secret.Digest(accessToken))
	if deleted == 0 {
		return err
	}
	return a.Parties().Record(ctx, tx, event.TokenRevoked, event.Data{"token_id": a.ID})
}

// Caller is the token's bearer, with what it may do.
func (a Access) Caller() access.Caller {
	if a.Kind() == access.Login {
		return a.User.Caller(a.Family.AuthTime)
	}
	userHolds := a.User.Roles.Permissions()
	return access.Caller{
		Kind: a.Kind(), TenantID: a.Tenant.ID, UserID: a.User.ID, UserEpoch: a.User.Epoch,
		ClientID: a.Client.ClientID, FirstParty: a.Client.FirstParty, AuthTime: a.Family.AuthTime,
		// Only management permissions count, since only they are guarded when a client is given scopes.
		Permissions: a.Scope.Keep(func(name string) bool {
			return a.Client.Holds(name) && (a.Kind() == access.Machine || slices.Contains(userHolds, name))
		}),
	}
}
