package external

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Person is a user with their workspaces, which stay as they are if that is nil.
type Person struct {
	user.Person
	Workspaces *[]workspace.Entry
}

// PutUser creates or updates a user.
func (s *Service) PutUser(ctx context.Context, who caller.Caller, person Person) (u user.User, created bool, err error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return user.User{}, false, err
	}
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		u, created, err = s.sync(ctx, tx, who, person)
		return err
	})
	return u, created, err
}

func (s *Service) sync(ctx context.Context, tx *db.Tx, who caller.Caller, person Person) (u user.User, created bool, err error) {
	if u, created, err = s.Users.Sync(ctx, tx, who, person.Person); err == nil && person.Workspaces != nil {
		err = workspace.SyncUser(ctx, tx, who, u.ID, *person.Workspaces)
	}
	return u, created, err
}

// GetUser returns a user whom the caller speaks for.
func (s *Service) GetUser(ctx context.Context, who caller.Caller, externalID string) (user.User, error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return user.User{}, err
	}
	u, err := user.ByExternalID(ctx, s.DB, who.TenantID, externalID)
	if err != nil {
		return user.User{}, err
	}
	return u, u.MayBeSpokenForBy(who)
}

// EraseUser erases one.
func (s *Service) EraseUser(ctx context.Context, who caller.Caller, externalID string) error {
	u, err := s.GetUser(ctx, who, externalID)
	if err != nil {
		return err
	}
	return s.Privacy.Erase(ctx, who, u.ID, func(now user.User) error { return now.MayBeSpokenForBy(who) })
}

// SignOut ends a user's sessions, and the sign-ins that are on their way. Apps keep their tokens, and are told.
func (s *Service) SignOut(ctx context.Context, who caller.Caller, externalID string) error {
	if err := who.Require(caller.ManageUsers); err != nil {
		return err
	}
	return who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		u, err := user.LockExternal(ctx, tx, who, externalID)
		if err != nil {
			return err
		}
		if err := onetime.Revoke(ctx, tx, answerPurpose, u.ID); err != nil {
			return err
		}
		return session.EndAll(ctx, tx, u)
	})
}
