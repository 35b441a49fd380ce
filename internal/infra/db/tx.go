package db

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

// Tx is an open transaction. On PostgreSQL it is READ COMMITTED, so a rule that
// spans statements needs a conditional statement, a constraint or [Tx.Lock].
type Tx struct {
	session session
	now     time.Time
	clock   func() time.Time
}

// Now is when the transaction began.
func (tx *Tx) Now() time.Time {
	return tx.now
}

// Clock reads the time afresh and in full precision, for what must sort in the order that it happened.
func (tx *Tx) Clock() time.Time {
	return tx.clock()
}

// Exec runs a statement.
func (tx *Tx) Exec(ctx context.Context, query string, args ...any) error {
	_, err := tx.Affected(ctx, query, args...)
	return err
}

// Affected runs a statement and returns how many rows it changed.
func (tx *Tx) Affected(ctx context.Context, query string, args ...any) (int64, error) {
	args, err := encode(args)
	if err != nil {
		return 0, err
	}
	result, err := tx.session.exec(ctx, query, args)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Lock waits for every other transaction that has locked the same name, on any node.
func (tx *Tx) Lock(ctx context.Context, name string) error {
	return tx.session.lock(ctx, name)
}

func (tx *Tx) query(ctx context.Context, query string, args []any) (*sql.Rows, error) {
	return tx.session.query(ctx, query, args)
}

// IsDuplicate reports whether err is the breach of a unique constraint.
func IsDuplicate(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() == sqlitelib.SQLITE_CONSTRAINT_UNIQUE || e.Code() == sqlitelib.SQLITE_CONSTRAINT_PRIMARYKEY
	}
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && e.Code == pgUniqueViolation
}

// IsOrphan reports whether err is the breach of a foreign key: the row referred to has gone.
func IsOrphan(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() == sqlitelib.SQLITE_CONSTRAINT_FOREIGNKEY
	}
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && e.Code == pgForeignKeyViolation
}
