package account

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// FirstOperator reads the operator who has been one longest.
func FirstOperator(ctx context.Context, r db.Reader) (User, error) {
	return scanUser(db.Get(ctx, r, selectUser+`WHERE operator_since IS NOT NULL ORDER BY operator_since LIMIT 1`))
}

// InsertOperator stores a draft as an operator, and as an admin of its tenant.
//
// A user who has the address already becomes the operator. Anyone may have typed that
// address, so the draft's password replaces theirs and every sign-in they made ends.
func InsertOperator(ctx context.Context, tx *db.Tx, draft User) (User, error) {
	if err := tenant.Lock(ctx, tx, draft.TenantID); err != nil {
		return User{}, err
	}
	existing, err := ByEmail(ctx, tx, draft.TenantID, draft.Email)
	switch {
	case err == nil:
		draft.ID = existing.ID
		err = tx.Exec(ctx, `
			UPDATE users SET password_hash = $2, status = $3, email_source = $4, epoch = epoch + 1, updated_at = $5
			WHERE id = $1`, draft.ID, draft.passwordHash, Active, draft.EmailSource, tx.Now())
	case fault.Is(err, fault.NotFound):
		err = Insert(ctx, tx, access.Caller{}, &draft)
	}
	if err != nil {
		return User{}, err
	}
	admin, err := AdminRoleOf(ctx, tx, draft.TenantID)
	if err != nil {
		return User{}, err
	}
	if err := giveRoles(ctx, tx, draft.ID, Roles{admin}); err != nil {
		return User{}, err
	}
	err = tx.Exec(ctx, `UPDATE users SET operator_since = coalesce(operator_since, $2) WHERE id = $1`, draft.ID, tx.Now())
	if err != nil {
		return User{}, err
	}
	err = event.Record(ctx, tx, event.Event{
		Type: event.OperatorAdded, TenantID: draft.TenantID, Subject: draft.ID,
		Data: event.Data{"user_id": draft.ID, "email": draft.Email},
	})
	if err != nil {
		return User{}, err
	}
	return ByID(ctx, tx, draft.ID)
}

// HasOperator reports whether an operator belongs to a tenant.
func HasOperator(ctx context.Context, r db.Reader, tenantID string) (bool, error) {
	return db.Exists(ctx, r, `SELECT 1 FROM users WHERE operator_since IS NOT NULL AND tenant_id = $1`, tenantID)
}
