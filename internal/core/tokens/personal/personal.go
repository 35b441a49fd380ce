// Package personal keeps the tokens that users make for their own scripts.
//
// Each is a token family with no client and one access token. So it is verified, and ends with its user's access, as an app's does.
package personal

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Service is what users, and their workspaces' admins, can do with personal tokens.
type Service struct {
	base.Deps
	Users *user.Service
}

// Token is a personal token that is in force.
type Token struct {
	ID, Name, UserID string
	Scope            scope.Set
	// Resource is the address of the API that it is for, or empty.
	Resource string
	// Workspaces is read for its user, and Member for a workspace's admins.
	Workspaces workspace.Memberships
	Member     user.User
	// UsedAt is zero if it has never been used.
	CreatedAt, UsedAt, ExpiresAt time.Time
	// Secret is set only when it has just been made.
	Secret string

	memberships []string
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "personal_tokens", Key: "id"}}
}

// selectToken takes the time as $1.
//
//nolint:gosec // SQL
const selectToken = `
	SELECT p.id, p.name, p.user_id, scope, resources, memberships, p.created_at, used_at, p.expires_at
	FROM personal_tokens p JOIN families f ON f.id = p.id JOIN users u ON u.id = p.user_id AND u.epoch = f.user_epoch
	WHERE p.expires_at > $1 AND revoked_by IS NULL AND `

var errUnknown error = fault.New(fault.NotFound, "there is no such personal token")

func scan(row db.Row) (t Token, err error) {
	var resources []string
	err = row.Scan(&t.ID, &t.Name, &t.UserID, &t.Scope, &resources, &t.memberships, &t.CreatedAt, &t.UsedAt, &t.ExpiresAt)
	if t.Resource = cmp.Or(resources...); errors.Is(err, db.ErrNoRow) {
		return t, errUnknown
	}
	return t, err
}

func key(t Token) string {
	return t.ID
}

// Of reads all of a user's tokens, oldest first.
func Of(ctx context.Context, r db.Reader, userID string) ([]Token, error) {
	tokens, err := db.All(ctx, r, scan, selectToken+`p.user_id = $2 ORDER BY p.id`, r.Now(), userID)
	if len(tokens) == 0 {
		return tokens, err
	}
	held, err := workspace.Of(ctx, r, userID)
	for i, t := range tokens {
		tokens[i].Workspaces = held.Among(t.memberships)
	}
	return tokens, err
}

// List returns the caller's tokens.
func (s *Service) List(ctx context.Context, who caller.Caller, page paging.Request) (paging.Page[Token], error) {
	if err := who.RequireLogin(); err != nil {
		return paging.Page[Token]{}, err
	}
	tokens, err := Of(ctx, s.DB, who.UserID)
	return paging.Of(page, tokens, key), err
}

// Get returns one of them.
func (s *Service) Get(ctx context.Context, who caller.Caller, tokenID string) (Token, error) {
	return own(ctx, s.DB, who, tokenID)
}

func own(ctx context.Context, r db.Reader, who caller.Caller, tokenID string) (Token, error) {
	if err := who.RequireLogin(); err != nil {
		return Token{}, err
	}
	tokens, err := Of(ctx, r, who.UserID)
	at := slices.IndexFunc(tokens, func(t Token) bool { return t.ID == id.Canonical(tokenID) })
	if err != nil || at < 0 {
		return Token{}, cmp.Or(err, errUnknown)
	}
	return tokens[at], nil
}

// Delete ends one of the caller's tokens.
func (s *Service) Delete(ctx context.Context, who caller.Caller, tokenID string) error {
	return who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		t, err := own(ctx, tx, who, tokenID)
		if err != nil {
			return err
		}
		return Revoke(ctx, tx, token.Family{ID: t.ID, Parties: token.Parties{TenantID: who.TenantID, UserID: who.UserID}})
	})
}

// Revoke ends a personal token by its family.
func Revoke(ctx context.Context, tx *db.Tx, f token.Family) error {
	if deleted, err := tx.Affected(ctx, `DELETE FROM personal_tokens WHERE id = $1`, f.ID); deleted == 0 {
		return err
	}
	if err := f.Delete(ctx, tx); err != nil {
		return err
	}
	return event.Record(ctx, tx, event.Event{
		Type: event.PersonalTokenDeleted, TenantID: f.TenantID, Subject: f.UserID, Data: event.Data{"user_id": f.UserID, "token_id": f.ID},
	})
}

// InWorkspace lists the tokens that reach a workspace, to its admins.
func (s *Service) InWorkspace(ctx context.Context, who caller.Caller, workspaceID string, page paging.Request) (paging.Page[Token], error) {
	w, err := workspace.Administered(ctx, s.DB, who, workspaceID)
	if err == nil {
		// A page may go through every member.
		err = fair.Heavy(ctx)
	}
	if err != nil {
		return paging.Page[Token]{}, err
	}
	found, err := db.All(ctx, s.DB, scan, selectToken+`p.id IN (
		SELECT t.id FROM memberships m JOIN personal_tokens t ON t.user_id = m.user_id JOIN families g ON g.id = t.id
		WHERE workspace_id = $2 AND t.id > $3 AND replace(g.memberships, m.id, '') <> g.memberships) ORDER BY p.id LIMIT $4`,
		s.DB.Now(), w.ID, page.After, page.Fetch())
	for i := 0; i < len(found) && err == nil; i++ {
		found[i].Member, err = user.ByID(ctx, s.DB, found[i].UserID)
	}
	return paging.Cut(page, found, key), err
}

// CutOff takes a workspace out of a member's token, for one of its admins.
func (s *Service) CutOff(ctx context.Context, who caller.Caller, workspaceID, tokenID string) error {
	return who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		w, err := workspace.LockAdministered(ctx, tx, who, workspaceID)
		if err != nil {
			return err
		}
		t, err := scan(db.Get(ctx, tx, selectToken+`p.id = $2`, tx.Now(), id.Canonical(tokenID)))
		if err != nil {
			return err
		}
		m, err := workspace.MembershipOf(ctx, tx, w, t.UserID)
		if fault.Is(err, fault.NotFound) {
			return errUnknown
		} else if err != nil {
			return err
		}
		if dropped, err := (token.Parties{UserID: t.UserID, ClientID: token.PersonalClientID}).DropMembership(ctx, tx, m.ID, t.ID); !dropped {
			return cmp.Or(err, errUnknown)
		}
		return event.Record(ctx, tx, w.Event(who, event.AccessRevoked, event.Data{"token_id": t.ID, "user_id": t.UserID}))
	})
}
