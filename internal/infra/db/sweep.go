package db

import (
	"context"
	"fmt"
	"time"
)

// sweepBatch keeps each deletion short, so that other writers barely notice it.
const sweepBatch = 500

// Expiring is a table with an indexed expires_at column.
type Expiring struct {
	Table string
	// Key is the table's primary key: a column, or several with commas between.
	Key string
	// Keep is how long a row stays after it has expired.
	Keep time.Duration
}

// Sweep deletes a table's expired rows.
func (d *DB) Sweep(ctx context.Context, t Expiring) error {
	// The outer test spares a row whose life was extended after the inner one read it.
	query := fmt.Sprintf(`
		DELETE FROM %[1]s
		WHERE expires_at < $1 AND (%[2]s) IN (SELECT %[2]s FROM %[1]s WHERE expires_at < $1 LIMIT %[3]d)`,
		t.Table, t.Key, sweepBatch)
	for {
		var deleted int64
		err := d.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
			deleted, err = tx.Affected(ctx, query, tx.Now().Add(-t.Keep))
			return err
		})
		if err != nil || deleted < sweepBatch {
			return err
		}
	}
}
