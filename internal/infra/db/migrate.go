package db

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// Migrate applies the numbered SQL files that the database lacks, each in one
// transaction. It refuses a database that a newer version has migrated.
func (d *DB) Migrate(ctx context.Context, files fs.FS) error {
	return d.engine.migrating(ctx, func(dialect string, pool *sql.DB) error {
		provider, err := goose.NewProvider(goose.Dialect(dialect), pool, files, goose.WithTableName("migrations"))
		if err != nil {
			return err
		}
		stored, known, err := provider.GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("read the schema version: %w", err)
		}
		if stored > known {
			return fmt.Errorf("the database has schema version %d and this program knows only %d; run a newer release", stored, known)
		}
		if _, err := provider.Up(ctx); err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		return nil
	})
}
