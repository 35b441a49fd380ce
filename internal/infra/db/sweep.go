package db

import (
	"context"
	"fmt"
	"time"
)

// Batch keeps each deletion short, so that other writers barely notice it.
const Batch = 500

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
		t.Table, t.Key, Batch)
	_, err := d.InBatches(ctx, query, d.Now().Add(-t.Keep))
	return err
}

// InBatches runs a statement that changes up to [Batch] rows, each time in a transaction of its own, until it changes fewer.
func (d *DB) InBatches(ctx context.Context, query string, args ...any) (total int64, err error) {
	for changed := int64(Batch); changed >= Batch; total += changed {
		err := d.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
			changed, err = tx.Affected(ctx, query, args...)
			return err
		})
		if err != nil {
			return total, err
		}
	}
	return total, nil
}
