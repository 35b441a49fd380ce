package engine

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"io"

	"modernc.org/sqlite"
)

// sqliteConn is one connection, for one goroutine at a time. It goes to the driver directly, and does not
// watch contexts, because database/sql and the watching each cost more than a lookup by key.
type sqliteConn struct {
	dsn  string
	conn driver.Conn
	// prepared keeps every statement, for the same reason. They are constants, so the set is bounded.
	prepared map[string]driver.Stmt
}

func (c *sqliteConn) connect() (err error) {
	if c.conn == nil {
		c.conn, err = new(sqlite.Driver).Open(c.dsn)
		c.prepared = map[string]driver.Stmt{}
	}
	return err
}

func (c *sqliteConn) bind(query string, args []any) (stmt driver.Stmt, bound []driver.NamedValue, err error) {
	if stmt = c.prepared[query]; stmt == nil {
		if err = c.connect(); err == nil {
			stmt, err = c.conn.Prepare(query)
		}
		if err != nil {
			return nil, nil, err
		}
		c.prepared[query] = stmt
	}
	bound = make([]driver.NamedValue, len(args))
	for i, arg := range args {
		bound[i] = driver.NamedValue{Ordinal: i + 1, Value: arg}
	}
	return stmt, bound, nil
}

func (c *sqliteConn) Each(_ context.Context, query string, args []any, visit func([]any) error) (err error) {
	stmt, bound, err := c.bind(query, args)
	if err != nil {
		return err
	}
	rows, err := stmt.(driver.StmtQueryContext).QueryContext(context.Background(), bound)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, rows.Close()) }()
	values, columns := make([]driver.Value, len(rows.Columns())), make([]any, len(rows.Columns()))
	for err == nil {
		if err = rows.Next(values); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			for i, value := range values {
				columns[i] = value
			}
			err = visit(columns)
		}
	}
	return err
}

func (c *sqliteConn) Exec(_ context.Context, query string, args []any) (int64, error) {
	stmt, bound, err := c.bind(query, args)
	if err != nil {
		return 0, err
	}
	result, err := stmt.(driver.StmtExecContext).ExecContext(context.Background(), bound)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (c *sqliteConn) close() (err error) {
	for _, stmt := range c.prepared {
		err = errors.Join(err, stmt.Close())
	}
	if c.conn != nil {
		err = errors.Join(err, c.conn.Close())
	}
	return err
}
