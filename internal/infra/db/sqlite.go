package db

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
)

// sqliteEngine is one writer and a pool of readers over a file in WAL mode.
type sqliteEngine struct {
	dsn     string
	readers *sql.DB
	reads   statements
	writer  *writer
}

func openSQLite(ctx context.Context, path string) (*sqliteEngine, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	e := &sqliteEngine{dsn: sqliteDSN(path)}
	if e.writer, err = startWriter(ctx, e.dsn); err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	if e.readers, err = sql.Open("sqlite", e.dsn+"&_pragma=query_only(1)"); err != nil {
		return nil, errors.Join(err, e.writer.close())
	}
	size := max(4, runtime.GOMAXPROCS(0))
	e.readers.SetMaxOpenConns(size)
	e.readers.SetMaxIdleConns(size)
	e.reads.prepare = e.readers.PrepareContext
	return e, nil
}

// createPrivate makes the file before SQLite does, which gives its WAL the same mode.
// An existing file is left unopened: closing it would drop this process's locks on it.
func createPrivate(path string) error {
	file, err := os.OpenFile(filepath.Clean(path), os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return file.Close()
}

func sqliteDSN(path string) string {
	settings := url.Values{
		"_txlock": {"immediate"},
		"_pragma": {
			// Only another process, such as a command run beside the server, makes the writer wait.
			"busy_timeout(30000)",
			"journal_mode(WAL)",
			"synchronous(FULL)",
			"fullfsync(1)",
			"foreign_keys(1)",
			"journal_size_limit(67108864)",
		},
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: settings.Encode()}
	return address.String()
}

func (e *sqliteEngine) query(ctx context.Context, query string, args []any) (*sql.Rows, error) {
	return e.reads.query(ctx, query, args)
}

func (e *sqliteEngine) write(ctx context.Context, change func(context.Context, session) error) error {
	return e.writer.submit(ctx, change)
}

func (e *sqliteEngine) migrating(_ context.Context, apply func(string, *sql.DB) error) error {
	pool, err := sql.Open("sqlite", e.dsn)
	if err != nil {
		return err
	}
	return errors.Join(apply("sqlite3", pool), pool.Close())
}

func (e *sqliteEngine) snapshot(ctx context.Context, read func(*sql.Tx) error) error {
	return inSnapshot(ctx, e.readers, sql.LevelDefault, read)
}

// CheckIntegrity reads the whole of a SQLite file, and refuses one that is damaged.
func (d *DB) CheckIntegrity(ctx context.Context) error {
	verdict, err := Column[string](Get(ctx, d, `PRAGMA quick_check(1)`))
	if verdict != "ok" {
		return fmt.Errorf("the database is damaged: %w", cmp.Or(err, errors.New(verdict)))
	}
	return nil
}

// RequireUnused refuses a SQLite file that any connection has open.
func RequireUnused(ctx context.Context, path string) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	address, _, _ := strings.Cut(sqliteDSN(path), "?")
	pool, err := sql.Open("sqlite", address+"?_pragma=locking_mode(EXCLUSIVE)")
	if err != nil {
		return err
	}
	if _, err = pool.ExecContext(ctx, `BEGIN EXCLUSIVE; COMMIT`); isOutage(err) {
		err = fmt.Errorf("%s is in use; stop the server first", path)
	}
	return errors.Join(err, pool.Close())
}

func (e *sqliteEngine) close() error {
	// The writer goes last, because the last connection folds the WAL into the file.
	return errors.Join(e.reads.close(), e.readers.Close(), e.writer.close())
}

// statements keeps every query prepared: parsing costs SQLite more than a lookup by key.
// Queries are constants, so the set is bounded.
type statements struct {
	prepare  func(context.Context, string) (*sql.Stmt, error)
	prepared sync.Map
}

func (s *statements) get(ctx context.Context, query string) (*sql.Stmt, error) {
	if known, ok := s.prepared.Load(query); ok {
		return known.(*sql.Stmt), nil
	}
	stmt, err := s.prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	if known, lost := s.prepared.LoadOrStore(query, stmt); lost {
		return known.(*sql.Stmt), stmt.Close() //nolint:sqlclosecheck // the winner stays open until close
	}
	return stmt, nil
}

func (s *statements) query(ctx context.Context, query string, args []any) (*sql.Rows, error) {
	stmt, err := s.get(ctx, query) //nolint:sqlclosecheck // kept until close
	if err != nil {
		return nil, err
	}
	return stmt.QueryContext(ctx, args...)
}

func (s *statements) exec(ctx context.Context, query string, args []any) (sql.Result, error) {
	stmt, err := s.get(ctx, query) //nolint:sqlclosecheck // kept until close
	if err != nil {
		return nil, err
	}
	return stmt.ExecContext(ctx, args...)
}

func (s *statements) close() error {
	var err error
	for _, stmt := range s.prepared.Range {
		err = errors.Join(err, stmt.(*sql.Stmt).Close())
	}
	return err
}
