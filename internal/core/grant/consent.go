package grant

import (
	"context"
	"errors"
	"slices"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Question is what the consent page puts to a user.
type Question struct {
	// Maker is the public name of whoever registered the app.
	Maker       string
	Permissions []Permission
}

// Permission is one scope that an app asks for.
type Permission struct {
	scope.Entry
	// Granted is true if the user has approved it before.
	Granted bool
	// Sensitive is true of a management permission.
	Sensitive bool
}

// Question describes a request to the user who must decide it.
func (s *Service) Question(ctx context.Context, r *Request, caller access.Caller) (Question, error) {
	q := Question{Maker: account.PublicName(r.Tenant.Name)}
	if !r.Client.TenantOwned() {
		owner, err := account.ByID(ctx, s.db, r.Client.OwnerID)
		if err != nil {
			return Question{}, err
		}
		q.Maker = account.PublicName(owner.Name())
	}
	granted, _, err := grantedScope(ctx, s.db, r.parties(caller))
	if err != nil {
		return Question{}, err
	}
	asked, err := s.scopeFor(ctx, r, granted)
	if err != nil {
		return Question{}, err
	}
	entries, err := scope.Describe(ctx, s.db, r.Tenant.ID, asked)
	for _, entry := range entries {
		q.Permissions = append(q.Permissions, Permission{
			Entry: entry, Granted: granted.Covers(entry.Name), Sensitive: access.IsManagement(entry.Name),
		})
	}
	return q, err
}

func grantedScope(ctx context.Context, r db.Reader, p token.Parties) (granted scope.Set, found bool, err error) {
	err = db.Get(ctx, r, `SELECT scope FROM grants WHERE user_id = $1 AND user_epoch = $2 AND client_id = $3`,
		p.UserID, p.UserEpoch, p.ClientID).Scan(&granted)
	if errors.Is(err, db.ErrNoRow) {
		return nil, false, nil
	}
	return granted, err == nil, err
}

// remember adds a family's scope to what its user has granted its client.
func remember(ctx context.Context, tx *db.Tx, f token.Family) error {
	if err := tx.Lock(ctx, "grant "+f.UserID+" "+f.ClientID); err != nil {
		return err
	}
	granted, found, err := grantedScope(ctx, tx, f.Parties)
	if err != nil || found && granted.CoversAll(f.Scope) {
		return err
	}
	granted = slices.Concat(granted, f.Scope).Reduce()
	// Forgetting the oldest only means asking again, and keeps the row bounded.
	granted = granted[max(0, len(granted)-2*scope.MaxCount):]
	err = tx.Exec(ctx, `
		INSERT INTO grants (user_id, user_epoch, client_id, scope, created_at, updated_at) VALUES ($1, $2, $3, $4, $5, $5)
		ON CONFLICT (user_id, client_id)
		DO UPDATE SET user_epoch = excluded.user_epoch, scope = excluded.scope, updated_at = excluded.updated_at`,
		f.UserID, f.UserEpoch, f.ClientID, granted, tx.Now())
	if err != nil {
		return err
	}
	return f.Record(ctx, tx, event.GrantApproved, event.Data{"scope": granted.String()})
}
