package mfa

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

const maxPasskeys = 20

// Passkey is a WebAuthn credential.
type Passkey struct {
	ID, Name string
	// Hostname is that of the tenant's domain where it was made, or empty for the root's. It works nowhere else.
	Hostname   string
	Credential webauthn.Credential
	// UsedAt is zero if it has never signed in.
	CreatedAt, UsedAt time.Time
}

// Passkeys reads a user's, oldest first.
func Passkeys(ctx context.Context, r db.Reader, userID string) ([]Passkey, error) {
	return db.All(ctx, r, func(row db.Row) (p Passkey, err error) {
		var credential []byte
		if err = row.Scan(&p.ID, &p.Name, &p.Hostname, &credential, &p.CreatedAt, &p.UsedAt); err == nil {
			err = json.Unmarshal(credential, &p.Credential)
		}
		return p, err
	}, `SELECT id, name, hostname, credential, created_at, used_at FROM passkeys WHERE user_id = $1 ORDER BY id`, userID)
}

// AddPasskey stores one for a user whom the transaction has locked.
func AddPasskey(ctx context.Context, tx *db.Tx, u user.User, name, hostname string, credential webauthn.Credential) error {
	if held, err := Of(ctx, tx, u.ID); err != nil || held.Passkeys >= maxPasskeys {
		return cmp.Or[error](err, fault.New(fault.Conflict, "you can have at most %d passkeys; remove one first", maxPasskeys))
	}
	// No attestation is asked for, so none is kept.
	credential.Attestation = webauthn.CredentialAttestation{}
	text, err := json.Marshal(credential)
	if err != nil {
		return err
	}
	err = tx.Exec(ctx, `
		INSERT INTO passkeys (id, user_id, credential_id, name, credential, created_at, tenant_id, hostname) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		id.New(), u.ID, credential.ID, name, string(text), tx.Now(), u.TenantID, hostname)
	if db.IsDuplicate(err) {
		return fault.New(fault.Conflict, "this passkey has been added already")
	} else if err != nil {
		return err
	}
	return record(ctx, tx, caller.Caller{}, event.FactorAdded, u, "passkey")
}

// UpdatePasskey stores a credential's new counter. It reports false if the passkey has been removed meanwhile.
func UpdatePasskey(ctx context.Context, tx *db.Tx, credential webauthn.Credential) (bool, error) {
	text, err := json.Marshal(credential)
	if err != nil {
		return false, err
	}
	changed, err := tx.Affected(ctx, `UPDATE passkeys SET credential = $2, used_at = $3 WHERE credential_id = $1`, credential.ID, string(text), tx.Now())
	return changed == 1, err
}

// RemovePasskey deletes one of a user's.
func RemovePasskey(ctx context.Context, tx *db.Tx, u user.User, passkeyID string) error {
	if removed, err := tx.Affected(ctx, `DELETE FROM passkeys WHERE user_id = $1 AND id = $2`, u.ID, passkeyID); removed == 0 {
		return cmp.Or[error](err, fault.New(fault.NotFound, "you have no such passkey"))
	}
	return record(ctx, tx, caller.Caller{}, event.FactorRemoved, u, "passkey")
}

// AnyPasskeyOn reports whether some user of a tenant has a passkey for a host.
func AnyPasskeyOn(ctx context.Context, r db.Reader, tenantID, hostname string) (bool, error) {
	return db.Exists(ctx, r, `SELECT 1 FROM passkeys WHERE tenant_id = $1 AND hostname = $2`, tenantID, hostname)
}

// maxNamed is how many users a [Stranded] names.
const maxNamed = 100

// Stranded is the users who have passkeys, and none that works on some host.
type Stranded struct {
	Count int
	// Emails is the addresses of the first hundred.
	Emails []string
}

// StrandedOn reads those of a tenant.
func StrandedOn(ctx context.Context, r db.Reader, tenantID, hostname string) (found Stranded, err error) {
	const stranded = `SELECT user_id FROM passkeys WHERE tenant_id = $1 GROUP BY user_id HAVING max(CASE WHEN hostname = $2 THEN 1 ELSE 0 END) = 0`
	if found.Count, err = db.Column[int](db.Get(ctx, r, `SELECT count(*) FROM (`+stranded+`) stranded`, tenantID, hostname)); err != nil {
		return found, err
	}
	found.Emails, err = db.All(ctx, r, db.Column[string], `SELECT email FROM users WHERE id IN (`+stranded+` ORDER BY user_id LIMIT $3) ORDER BY email`,
		tenantID, hostname, maxNamed)
	return found, err
}
