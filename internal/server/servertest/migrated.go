package servertest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/lintel-id/lintel/internal/core/base/schema"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// migrated is an SQLite file with every table and no data. Migrating takes longer than most tests do.
var migrated = sync.OnceValues(func() (file []byte, err error) {
	folder, err := os.MkdirTemp("", "lintel-migrated")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	ctx, path := context.Background(), filepath.Join(folder, "lintel.db")
	d, err := db.Open(ctx, db.Config{Path: path})
	if err != nil {
		return nil, err
	}
	if err := errors.Join(d.Migrate(ctx, schema.Migrations), d.Close()); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Clean(path))
})

func copyMigrated(t testing.TB, path string) {
	file, err := migrated()
	if err == nil {
		err = os.WriteFile(path, file, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}
