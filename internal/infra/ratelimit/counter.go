package ratelimit

import (
	"context"
	"errors"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
)

// Counter counts in the database, so that it holds across nodes and restarts.
// Its window opens with the first thing counted.
type Counter struct {
	Name   string
	Window time.Duration
}

// Count is a counter's state. The zero value is a closed window.
type Count struct {
	Total int
	// Left is how long the window stays open.
	Left time.Duration
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "counters", Key: "name"}}
}

// Read returns the count so far.
func (c Counter) Read(ctx context.Context, r db.Reader) (Count, error) {
	now := r.Now()
	return scanCount(now, db.Get(ctx, r, `SELECT total, expires_at FROM counters WHERE name = $1 AND expires_at > $2`, c.Name, now))
}

// Add counts one more, and returns the new count.
func (c Counter) Add(ctx context.Context, tx *db.Tx) (Count, error) {
	return scanCount(tx.Now(), db.Get(ctx, tx, `
		INSERT INTO counters (name, total, expires_at) VALUES ($1, 1, $3)
		ON CONFLICT (name) DO UPDATE SET
			total = CASE WHEN counters.expires_at > $2 THEN counters.total + 1 ELSE 1 END,
			expires_at = CASE WHEN counters.expires_at > $2 THEN counters.expires_at ELSE $3 END
		RETURNING total, expires_at`, c.Name, tx.Now(), tx.Now().Add(c.Window)))
}

func scanCount(now time.Time, row db.Row) (Count, error) {
	var (
		count  Count
		closes time.Time
	)
	err := row.Scan(&count.Total, &closes)
	if errors.Is(err, db.ErrNoRow) {
		return Count{}, nil
	}
	count.Left = closes.Sub(now)
	return count, err
}
