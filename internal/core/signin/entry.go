package signin

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// Door is the way a person comes in, which decides what they are given.
type Door string

const (
	// API gives login tokens.
	API Door = "api"
	// Browser gives a session.
	Browser Door = "browser"
)

// Entry is a sign-in.
type Entry struct {
	Tenant tenant.Tenant
	User   account.User
	// Tokens is set for the API door.
	Tokens *token.Set
	// Cookie is the session's secret, for the Browser door.
	Cookie string
}

// Prepare makes the credentials of a user who has been identified. They work once the entry is stored.
func (s *Service) Prepare(ctx context.Context, door Door, t tenant.Tenant, u account.User) (entry *Entry, err error) {
	entry = &Entry{Tenant: t, User: u}
	if door == Browser {
		entry.Cookie = secret.New("")
		return entry, nil
	}
	holder := token.Holder{Tenant: t, User: u}
	family := token.Family{ID: id.New(), Parties: holder.Parties(), AuthTime: s.db.Now()}
	entry.Tokens, err = s.tokens.Mint(ctx, token.Order{Holder: holder, Family: family})
	return entry, err
}

// Store writes the entry's credentials.
func (e *Entry) Store(ctx context.Context, tx *db.Tx) error {
	if e.Tokens == nil {
		return insertSession(ctx, tx, e.User, e.Cookie)
	}
	if err := e.Tokens.Family.Start(ctx, tx, e.Tokens.ExpiresAt); err != nil {
		return err
	}
	return e.Tokens.Store(ctx, tx)
}
