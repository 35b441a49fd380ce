package db

import (
	"context"
	"time"
)

// Lease takes or renews a job for this node, and reports whether it has it. A lease keeps nodes from repeating
// each other's work. It is no lock: a node that stalls may outlive its lease.
func (d *DB) Lease(ctx context.Context, name string, life time.Duration) (ours bool, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx *Tx) error {
		changed, err := tx.Affected(ctx, `
			INSERT INTO leases (name, holder, until) VALUES ($1, $2, $3)
			ON CONFLICT (name) DO UPDATE SET holder = $2, until = $3 WHERE leases.holder = $2 OR leases.until <= $4`,
			name, d.node, tx.Now().Add(life), tx.Now())
		ours = changed == 1
		return err
	})
	return ours && err == nil, err
}

// LeasedUntil is when the last lease of a job ends or ended. It is zero if no node ever had one.
func (d *DB) LeasedUntil(ctx context.Context, name string) (time.Time, error) {
	return Column[time.Time](Get(ctx, d, `SELECT max(until) FROM leases WHERE name = $1`, name))
}

// Release ends this node's lease of a job, if it has it.
func (d *DB) Release(ctx context.Context, name string) error {
	return d.WriteDetached(ctx, func(ctx context.Context, tx *Tx) error {
		return tx.Exec(ctx, `UPDATE leases SET until = $3 WHERE name = $1 AND holder = $2`, name, d.node, tx.Now())
	})
}
