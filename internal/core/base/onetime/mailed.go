package onetime

import (
	"context"
	"encoding/json"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/mailqueue"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Mailed is one kind of link that is sent by mail. Each stands for a T, which is stored sealed.
type Mailed[T any] struct {
	Purpose Purpose
	Life    time.Duration
	// Route is the page that the link opens.
	Route string
}

// Send mails a link about a subject, or refuses if the mailbox has had too many. verified says that the address is known to be its user's.
func (k Mailed[T]) Send(ctx context.Context, tx *db.Tx, d base.Deps, subject string, claim T, verified bool, m mailqueue.Message) error {
	if err := d.Limits.Mail(ctx, tx, throttle.Mailbox{TenantID: m.From.TenantID, Email: m.To, Kind: string(k.Purpose), Verified: verified}); err != nil {
		return err
	}
	detail, err := json.Marshal(claim)
	if err != nil {
		return err
	}
	token, err := Issue(ctx, tx, k.Purpose, Link{Subject: subject, Detail: d.Master.SealText(string(k.Purpose), detail)}, k.Life)
	if err != nil {
		return err
	}
	m.Route, m.Life = k.Route+"?token="+token, k.Life
	return d.Mail.Queue(ctx, tx, m)
}

// Peek reads what a link stands for, and does not use it up.
func (k Mailed[T]) Peek(ctx context.Context, d base.Deps, token string) (claim T, err error) {
	l, err := Peek(ctx, d.DB, k.Purpose, token)
	if err != nil {
		return claim, err
	}
	return k.Open(d, l)
}

// Open unseals what a link stands for.
func (k Mailed[T]) Open(d base.Deps, l Link) (claim T, err error) {
	detail, err := d.Master.OpenText(string(k.Purpose), l.Detail)
	if err == nil {
		err = json.Unmarshal(detail, &claim)
	}
	return claim, err
}
