// Package dbtest gives tests an empty database of each kind.
package dbtest

import (
	"context"
	"crypto/rand"
	"iter"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/lintel-id/lintel/internal/infra/db"
)

// PostgresVariable holds the URL of a PostgreSQL database in which tests may create schemas.
const PostgresVariable = "LINTEL_TEST_POSTGRES"

// Each runs test on SQLite, and on PostgreSQL too if [PostgresVariable] is set.
func Each(t *testing.T, test func(t *testing.T, cfg db.Config)) {
	t.Helper()
	t.Parallel()
	for name, database := range Kinds() {
		t.Run(name, func(t *testing.T) { test(t, database(t)) })
	}
}

// Kinds yields the name of each kind of database that is available, and a function that makes an empty one.
func Kinds() iter.Seq2[string, func(testing.TB) db.Config] {
	return func(yield func(string, func(testing.TB) db.Config) bool) {
		sqlite := func(t testing.TB) db.Config { return db.Config{Path: filepath.Join(t.TempDir(), "lintel.db")} }
		if yield("sqlite", sqlite) && os.Getenv(PostgresVariable) != "" {
			yield("postgres", func(t testing.TB) db.Config { return db.Config{URL: Postgres(t)} })
		}
	}
}

// Postgres returns the URL of a new schema, which is dropped when the test ends.
func Postgres(t testing.TB) string {
	t.Helper()
	base := os.Getenv(PostgresVariable)
	address, err := url.Parse(base)
	if err != nil || base == "" {
		t.Fatalf("set %s to a postgres:// URL", PostgresVariable)
	}
	schema := "test_" + strings.ToLower(rand.Text())
	run(t, base, "CREATE SCHEMA "+schema)
	t.Cleanup(func() { run(t, base, "DROP SCHEMA "+schema+" CASCADE") })
	query := address.Query()
	query.Set("search_path", schema)
	address.RawQuery = query.Encode()
	return address.String()
}

func run(t testing.TB, address, statement string) {
	t.Helper()
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, address)
	if err != nil {
		t.Fatalf("%s: %v", PostgresVariable, err)
	}
	if _, err := conn.Exec(ctx, statement); err != nil {
		t.Errorf("%s: %v", statement, err)
	}
	if err := conn.Close(ctx); err != nil {
		t.Error(err)
	}
}
