package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	pgUniqueViolation     = "23505"
	pgForeignKeyViolation = "23503"
	pgDeadlock            = "40P01"

	pgPoolSize       = 16
	pgConnectTimeout = 10 * time.Second
	pgWriteTimeout   = 30 * time.Second
	pgWriteAttempts  = 3

	// pgLockKey keeps apart the locks of installations that share a database.
	pgLockKey = `hashtextextended(current_schema() || ':' || $1::text, 0)`
)

// postgresEngine gives each change its own transaction. The server groups
// concurrent commits into one WAL flush by itself.
type postgresEngine struct {
	pool *sql.DB
}

func openPostgres(ctx context.Context, address string) (*postgresEngine, error) {
	cfg, err := pgx.ParseConfig(address)
	if err != nil {
		// The parser's message can quote the password.
		return nil, errors.New("the database URL does not parse; write it as postgres://user:password@host:5432/name")
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = pgConnectTimeout
	}
	pool := stdlib.OpenDB(*cfg, stdlib.OptionAfterConnect(insistOnSync))
	pool.SetMaxOpenConns(pgPoolSize)
	pool.SetMaxIdleConns(pgPoolSize)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := pool.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("connect to PostgreSQL: %w", err), pool.Close())
	}
	return &postgresEngine{pool: pool}, nil
}

// insistOnSync overrides a server that acknowledges commits before they are on disk,
// and leaves any stronger setting alone.
func insistOnSync(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `
		SELECT set_config('synchronous_commit', 'on', false)
		WHERE current_setting('synchronous_commit') = 'off'`)
	return err
}

func (e *postgresEngine) query(ctx context.Context, query string, args []any) (*sql.Rows, error) {
	return e.pool.QueryContext(ctx, query, args...)
}

func (e *postgresEngine) write(ctx context.Context, change func(context.Context, session) error) error {
	for attempt := 1; ; attempt++ {
		err := e.writeOnce(ctx, change)
		failure, ok := errors.AsType[*pgconn.PgError](err)
		if !ok || failure.Code != pgDeadlock || attempt == pgWriteAttempts {
			return err
		}
	}
}

func (e *postgresEngine) writeOnce(ctx context.Context, change func(context.Context, session) error) error {
	conn, err := e.pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), pgWriteTimeout)
	defer cancel()
	tx, err := conn.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	if err := recovering(func() error { return change(ctx, postgresSession{tx}) }); err != nil {
		// A connection that cannot roll back is dropped, which has the same effect.
		_ = tx.Rollback()
		return err
	}
	return tx.Commit()
}

func (e *postgresEngine) migrating(ctx context.Context, apply func(string, *sql.DB) error) error {
	holder, err := e.pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err = (postgresSession{holder}).lock(ctx, "migrate"); err == nil {
		err = apply("postgres", e.pool)
	}
	return errors.Join(err, holder.Rollback())
}

func (e *postgresEngine) snapshot(ctx context.Context, read func(*sql.Tx) error) error {
	return inSnapshot(ctx, e.pool, sql.LevelRepeatableRead, read)
}

func (e *postgresEngine) close() error {
	return e.pool.Close()
}

type postgresSession struct {
	tx *sql.Tx
}

func (s postgresSession) query(ctx context.Context, query string, args []any) (*sql.Rows, error) {
	return s.tx.QueryContext(ctx, query, args...)
}

func (s postgresSession) exec(ctx context.Context, query string, args []any) (sql.Result, error) {
	return s.tx.ExecContext(ctx, query, args...)
}

func (s postgresSession) lock(ctx context.Context, name string) error {
	_, err := s.tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(`+pgLockKey+`)`, name)
	return err
}
