package onetime

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Stored is a link as it is listed. Its id is the digest of its secret, and so opens nothing.
type Stored struct {
	Link
	ID        string
	ExpiresAt time.Time
}

const selectStored = `SELECT digest, subject, detail, expires_at FROM links WHERE purpose = $1 AND expires_at > $2 `

func scanStored(row db.Row) (s Stored, err error) {
	var digest []byte
	s.Link, err = scan(func(dest ...any) error { return row.Scan(&digest, dest[0], dest[1], &s.ExpiresAt) })
	s.ID = hex.EncodeToString(digest)
	return s, err
}

// List returns the links that still work and whose subjects are a UUID followed by more, in the order of their subjects.
func List(ctx context.Context, r db.Reader, purpose Purpose, uuid string, page paging.Request) (paging.Page[Stored], error) {
	links, err := db.All(ctx, r, scanStored, selectStored+`
		AND length(subject) > 36 AND substr(subject, 1, 36) = $3 AND subject > $4 ORDER BY subject LIMIT $5`, purpose, r.Now(), uuid, page.After, page.Fetch())
	return paging.Cut(page, links, func(s Stored) string { return s.Subject }), err
}

// ByID reads a link that still works.
func ByID(ctx context.Context, r db.Reader, purpose Purpose, linkID string) (Stored, error) {
	digest, err := hex.DecodeString(linkID)
	if err != nil {
		return Stored{}, Spent()
	}
	return scanStored(db.Get(ctx, r, selectStored+`AND digest = $3`, purpose, r.Now(), digest))
}
