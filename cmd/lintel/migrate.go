package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/base/schema"
	"github.com/lintel-id/lintel/internal/core/tokens/signingkey"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/db/engine"
)

type migrateCommand struct {
	To      string  `placeholder:"URL" help:"An empty PostgreSQL database to move the SQLite installation in --data to."`
	Storage storage `embed:""`
}

func (c *migrateCommand) Run(ctx context.Context) error {
	if c.To == "" {
		return c.Storage.use(ctx, func(*core.Core) error {
			_, err := fmt.Println("The database is up to date.")
			return err
		})
	}
	if !isPostgres(c.To) {
		return errors.New("--to must be a postgres:// URL")
	}
	// --database may be set already, for the server that follows.
	source := storage{Data: c.Storage.Data}
	if err := source.check(ctx); err != nil {
		return err
	}
	if err := engine.RequireUnused(ctx, filepath.Join(source.Data, databaseFile)); err != nil {
		return err
	}
	if err := source.copyTo(ctx, c.To); err != nil {
		return fmt.Errorf("--to: %w", err)
	}
	if err := os.Rename(filepath.Join(source.Data, databaseFile), filepath.Join(source.Data, movedFile)); err != nil {
		return err
	}
	key := "as it is now"
	if os.Getenv(secretKeyVariable) == "" {
		key = "set to the text in " + filepath.Join(source.Data, masterKeyFile)
	}
	_, err := fmt.Printf("Moved. Start the server with --database, and with %s %s.\nThe SQLite file is kept as %s.\n", secretKeyVariable, key, movedFile)
	return err
}

// check brings a database up to this version, and refuses one that is damaged, blank, or not opened by the master key.
func (s storage) check(ctx context.Context) error {
	d, master, err := s.openExisting(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(cmp.Or(d.CheckIntegrity(ctx), signingkey.CheckMaster(ctx, d, master)), d.Close()); err != nil {
		return err
	}
	return s.use(ctx, func(*core.Core) error { return nil })
}

// copyTo fills an empty PostgreSQL database from a SQLite one that has been checked.
func (s storage) copyTo(ctx context.Context, address string) (err error) {
	from, _, err := s.openExisting(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	to, err := db.Open(ctx, db.Config{URL: address})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	if err := to.Migrate(ctx, schema.Migrations); err != nil {
		return err
	}
	return db.Copy(ctx, from, to)
}
