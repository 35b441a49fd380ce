// Package link keeps the secrets of one-time links.
//
// Opening a link only looks at it, because mail scanners and chat previews open links too.
// The POST that its page leads to uses it up.
package link

import (
	"context"
	"errors"
	"time"

	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// Purpose is what a link is for. It works for nothing else.
type Purpose string

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "links", Key: "digest"}}
}

// Issue makes the secret of a link about subject.
func Issue(ctx context.Context, tx *db.Tx, purpose Purpose, subject string, life time.Duration) (string, error) {
	token := secret.New("")
	return token, tx.Exec(ctx, `INSERT INTO links (digest, purpose, subject, expires_at) VALUES ($1, $2, $3, $4)`,
		secret.Digest(token), purpose, subject, tx.Now().Add(life))
}

// Peek returns the subject of a link that still works.
func Peek(ctx context.Context, r db.Reader, purpose Purpose, token string) (string, error) {
	return subjectOf(db.Get(ctx, r, `SELECT subject FROM links WHERE digest = $1 AND purpose = $2 AND expires_at > $3`,
		secret.Digest(token), purpose, r.Now()))
}

// Use uses a link up and returns its subject.
func Use(ctx context.Context, tx *db.Tx, purpose Purpose, token string) (string, error) {
	return subjectOf(db.Get(ctx, tx, `DELETE FROM links WHERE digest = $1 AND purpose = $2 AND expires_at > $3 RETURNING subject`,
		secret.Digest(token), purpose, tx.Now()))
}

// Withdraw ends every link about a subject.
func Withdraw(ctx context.Context, tx *db.Tx, purpose Purpose, subject string) error {
	return tx.Exec(ctx, `DELETE FROM links WHERE subject = $1 AND purpose = $2`, subject, purpose)
}

// Spent is the refusal of a link that does not work.
func Spent() error {
	return fault.New(fault.NotFound, "this link has been used or has expired")
}

func subjectOf(row db.Row) (string, error) {
	subject, err := db.Column[string](row)
	if errors.Is(err, db.ErrNoRow) {
		return "", Spent()
	}
	return subject, err
}
