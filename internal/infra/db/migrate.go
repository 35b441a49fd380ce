package db

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// Migrate applies the numbered SQL files that the database lacks, each in one
// transaction. It refuses a database that a newer version has migrated.
func (d *DB) Migrate(ctx context.Context, files fs.FS) error {
	return d.migrateTo(ctx, files, 0)
}

// migrateTo stops at a version. With 0 it goes to the last.
func (d *DB) migrateTo(ctx context.Context, files fs.FS, version int64) error {
	return d.engine.Migrating(ctx, func(dialect string, pool *sql.DB) error {
		provider, err := goose.NewProvider(goose.Dialect(dialect), pool, files, goose.WithTableName("migrations"))
		if err != nil {
			return err
		}
		stored, known, err := provider.GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("read the schema version: %w", err)
		}
		if stored = max(stored, version); stored > known {
			return fmt.Errorf("the database has schema version %d and this program knows only %d; run a newer release", stored, known)
		}
		if _, err := provider.UpTo(ctx, cmp.Or(version, known)); err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		return nil
	})
}
