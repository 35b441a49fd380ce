// Package revoke ends a token at the request of whoever holds it.
package revoke

import (
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/tokens/personal"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service answers revocation requests.
type Service struct {
	base.Deps
	ClientAuth *clientauth.Service
	Activity   *activity.Service
}

// Revoke ends an access token, or a refresh token with its whole family (RFC 7009).
// A token that is not in force is no error (§2.2).
func (s *Service) Revoke(ctx context.Context, given client.Credentials, plain string) (err error) {
	defer func() { err = s.Activity.LogError(ctx, given.ClientID, "revoke", err) }()
	app, err := s.ClientAuth.Authenticate(ctx, given)
	if err != nil {
		return err
	}
	if plain == "" {
		return fault.New(fault.InvalidRequest, "token is missing")
	}
	err = s.revokeRefresh(ctx, app, plain)
	if errors.Is(err, token.ErrInactive) {
		err = s.revokeAccess(ctx, app, plain)
	}
	return token.IgnoreInactive(err)
}

// Logout revokes the family of a refresh token. Holding the token is enough, whichever
// client it was issued to: the reply says that it is revoked, and that must be true.
func (s *Service) Logout(ctx context.Context, refreshToken string) error {
	t, err := token.FindRefresh(ctx, s.DB, refreshToken)
	if err != nil {
		return token.IgnoreInactive(err)
	}
	return t.Family.RevokeDetached(ctx, s.DB, event.LoggedOut)
}

func (s *Service) revokeRefresh(ctx context.Context, app client.Identity, plain string) error {
	t, err := token.FindRefresh(ctx, s.DB, plain)
	if err != nil {
		return err
	}
	if err := s.mayRevoke(ctx, app, t.Family.ClientID); err != nil {
		return err
	}
	return t.Family.RevokeDetached(ctx, s.DB, event.TokenRevoked)
}

func (s *Service) revokeAccess(ctx context.Context, app client.Identity, plain string) error {
	a, err := token.FindIssued(ctx, s.DB, plain)
	if err != nil {
		return err
	}
	if a.Family.ClientID == token.PersonalClientID {
		// Whoever finds one may end it.
		return s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error { return personal.Revoke(ctx, tx, a.Family) })
	}
	if err := s.mayRevoke(ctx, app, a.Family.ClientID); err != nil {
		return err
	}
	return s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		return token.RevokeAccess(ctx, tx, a)
	})
}

// mayRevoke is RFC 7009 §2.1. A client that can refresh with the token alone can revoke with it too.
func (s *Service) mayRevoke(ctx context.Context, app client.Identity, issuedTo string) error {
	switch {
	case app.Client.ClientID == issuedTo:
		return nil
	case app.Named():
		return fault.New(fault.UnauthorizedClient, "this token was not issued to this client")
	}
	_, err := client.Authenticate(ctx, s.DB, client.Credentials{ClientID: issuedTo})
	return err
}
