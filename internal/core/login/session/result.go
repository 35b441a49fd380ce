package session

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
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
	User   user.User
	// Tokens is set for the API door.
	Tokens *token.Set
	// Cookie is the session's secret, for the Browser door.
	Cookie string
	// Pending is set instead of it where a second factor is owed. It is the ticket for giving one.
	Pending string

	signIn caller.SignIn
}

// Prepare makes the credentials of an arrival. They work once the entry is stored. It asks for no second factor, so outside
// [Service.Admit] it is only for the first user of a new tenant.
func (s *Service) Prepare(ctx context.Context, a Arrival) (entry *Entry, err error) {
	entry = &Entry{Tenant: a.Tenant, User: a.User, signIn: caller.SignIn{SessionID: id.New(), AuthTime: s.db.Now(), Methods: a.methods()}}
	if a.Door == Browser {
		entry.Cookie = secret.New("")
		return entry, nil
	}
	holder := token.Holder{Tenant: a.Tenant, User: a.User}
	family := token.Family{ID: entry.signIn.SessionID, Parties: holder.Parties(), SignIn: entry.signIn}
	entry.Tokens, err = s.tokens.Mint(ctx, token.Order{Holder: holder, Family: family})
	return entry, err
}

// Store writes the entry's credentials.
func (e *Entry) Store(ctx context.Context, tx *db.Tx) error {
	if e.Tokens == nil {
		return insertSession(ctx, tx, e)
	}
	if err := e.Tokens.Family.Start(ctx, tx, e.Tokens.ExpiresAt); err != nil {
		return err
	}
	return e.Tokens.Store(ctx, tx)
}
