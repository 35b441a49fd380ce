package event

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// personal is the fields of a payload that say who a person is: their addresses, and their accounts elsewhere.
var personal = []string{"email", "previous_email", "handle", "external_id"}

// notTokens lets the database use its partial indexes.
var notTokens = ` AND type <> '` + string(TokenIssued) + `'`

const redactBatch = 100

// payload is an event's, with each value as it was written.
type payload struct {
	eventID string
	fields  map[string]json.RawMessage
}

// eachPayload visits a tenant's events that meet a condition, a batch at a time. The condition's parameters start at $4.
func eachPayload(ctx context.Context, d *db.DB, tenantID string, visit func([]payload) error, condition string, args ...any) error {
	for after := ""; ; {
		batch, err := db.All(ctx, d, func(row db.Row) (p payload, err error) {
			var data []byte
			if err = row.Scan(&p.eventID, &data); err == nil {
				err = json.Unmarshal(data, &p.fields)
			}
			return p, err
		}, `SELECT id, data FROM events WHERE tenant_id = $1 AND id > $2 AND `+condition+notTokens+` ORDER BY id LIMIT $3`,
			append([]any{tenantID, after, redactBatch}, args...)...)
		if len(batch) > 0 {
			after, err = batch[len(batch)-1].eventID, visit(batch)
		}
		if err != nil || len(batch) < redactBatch {
			return err
		}
	}
}

const aboutUser = `subject = $4 AND (data LIKE '%email":"%' OR data LIKE '%"handle":"%')`

// Addresses lists those that the log knows a user by, but for any that only a product gave them, and never verified.
func Addresses(ctx context.Context, d *db.DB, tenantID, userID string) ([]string, error) {
	theirs := map[string]bool{}
	err := eachPayload(ctx, d, tenantID, func(batch []payload) error {
		for _, p := range batch {
			for _, name := range personal[:2] {
				var email string
				if json.Unmarshal(p.fields[name], &email) != nil || email == "" {
					continue
				}
				// Only the events of changes to a user, which have their status, say how far an address is trusted.
				if _, seen := theirs[email]; !seen || p.fields["status"] != nil {
					theirs[email] = theirs[email] || string(p.fields["email_verified"]) != "false"
				}
			}
		}
		return nil
	}, aboutUser, userID)
	maps.DeleteFunc(theirs, func(_ string, trusted bool) bool { return !trusted })
	return slices.Collect(maps.Keys(theirs)), err
}

// RedactUser turns into null whatever the events about a user say of who they are.
func RedactUser(ctx context.Context, d *db.DB, tenantID, userID string) error {
	return redact(ctx, d, tenantID, aboutUser, userID)
}

// RedactAddress does the same for the events before some time that have an address and no user: invitations and mail.
func RedactAddress(ctx context.Context, d *db.DB, tenantID, email string, until time.Time) error {
	quoted, err := json.Marshal(email)
	for _, what := range []Type{UserInvited, InvitationCancelled, MailSent, MailFailed} {
		if err == nil {
			err = redact(ctx, d, tenantID, `type = $4 AND id < $5 AND replace(data, $6, '') <> data`, what, id.Floor(until), `"email":`+string(quoted))
		}
	}
	return err
}

func redact(ctx context.Context, d *db.DB, tenantID, condition string, args ...any) error {
	return eachPayload(ctx, d, tenantID, func(batch []payload) error {
		return d.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
			for _, p := range batch {
				for _, name := range personal {
					if p.fields[name] != nil {
						p.fields[name] = json.RawMessage("null")
					}
				}
				data, err := json.Marshal(p.fields)
				if err == nil {
					err = tx.ExecLater(ctx, `UPDATE events SET data = $3 WHERE tenant_id = $1 AND id = $2`, tenantID, p.eventID, string(data))
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}, condition, args...)
}

// About returns the newest events about a user, but for those of tokens.
func (s *Service) About(ctx context.Context, r db.Reader, tenantID, userID string, most int) ([]Stored, error) {
	return db.All(ctx, r, s.scan, selectEvent+`WHERE tenant_id = $1 AND subject = $2`+notTokens+` ORDER BY id DESC LIMIT $3`, tenantID, userID, most)
}
