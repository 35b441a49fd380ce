package token

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Family is the tokens that descend from one code or one login.
type Family struct {
	Parties
	ID string
	// Scope is the most that any token of the family may have.
	Scope    scope.Set
	AuthTime time.Time
}

// Start stores a new family. It lasts until the given time, or until its last token expires.
func (f Family) Start(ctx context.Context, tx *db.Tx, until time.Time) error {
	return tx.Exec(ctx, `
		INSERT INTO families (id, tenant_id, user_id, user_epoch, client_id, client_epoch, scope, auth_time, expires_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		f.ID, f.TenantID, f.UserID, f.UserEpoch, f.ClientID, f.ClientEpoch, f.Scope, f.AuthTime, until)
}

// FamilyByID reads a family that has not been revoked.
func FamilyByID(ctx context.Context, r db.Reader, familyID string) (Family, error) {
	f := Family{ID: familyID}
	err := db.Get(ctx, r, `
		SELECT tenant_id, user_id, user_epoch, client_id, client_epoch, scope, auth_time
		FROM families WHERE id = $1 AND revoked_at IS NULL`, familyID).
		Scan(&f.TenantID, &f.UserID, &f.UserEpoch, &f.ClientID, &f.ClientEpoch, &f.Scope, &f.AuthTime)
	return f, deadIfMissing(err)
}

// Revoke ends every token of the family. The event is recorded only the first time.
func (f Family) Revoke(ctx context.Context, tx *db.Tx, why event.Type) error {
	changed, err := tx.Affected(ctx, `UPDATE families SET revoked_at = $2 WHERE id = $1 AND revoked_at IS NULL`, f.ID, tx.Now())
	if changed == 0 {
		return err
	}
	return f.Record(ctx, tx, why, event.Data{"family_id": f.ID})
}

// extend keeps the family at least until the given time. It returns ErrDead if it was revoked meanwhile.
func (f Family) extend(ctx context.Context, tx *db.Tx, until time.Time) error {
	changed, err := tx.Affected(ctx, `
		UPDATE families SET expires_at = CASE WHEN expires_at < $2 THEN $2 ELSE expires_at END
		WHERE id = $1 AND revoked_at IS NULL`, f.ID, until)
	if err == nil && changed == 0 {
		return ErrDead
	}
	return err
}
