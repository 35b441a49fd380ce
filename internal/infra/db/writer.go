package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
)

// maxGroup bounds how long the first change of a group waits for its commit.
const maxGroup = 256

var errClosed = errors.New("db: closed")

// writer owns SQLite's one writing connection. Changes that arrive while it waits
// for the disk share the next commit, each inside a savepoint of its own, so one
// sync serves many callers and one failure undoes only itself.
type writer struct {
	statements
	pool     *sql.DB
	conn     *sql.Conn
	queue    chan *job
	stop     chan struct{}
	stopOnce sync.Once
	stopped  chan struct{}
}

type job struct {
	run  func() error
	err  error
	done chan struct{}
}

func startWriter(ctx context.Context, dsn string) (*writer, error) {
	pool, err := sql.Open("sqlite", dsn)
	if err != nil {
		return nil, err
	}
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	w := &writer{pool: pool, conn: conn, queue: make(chan *job), stop: make(chan struct{}), stopped: make(chan struct{})}
	w.prepare = conn.PrepareContext
	go w.loop(context.WithoutCancel(ctx))
	return w, nil
}

func (w *writer) submit(ctx context.Context, change func(context.Context, session) error) error {
	j := &job{done: make(chan struct{})}
	// Cancelling a statement would roll back the whole group.
	j.run = func() error { return change(context.WithoutCancel(ctx), w) }
	select {
	case w.queue <- j:
		<-j.done
		return j.err
	case <-w.stop:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (w *writer) loop(ctx context.Context) {
	defer close(w.stopped)
	for {
		select {
		case <-w.stop:
			return
		case first := <-w.queue:
			group, err := w.commitGroup(ctx, first)
			if err != nil {
				// This fails harmlessly where SQLite has already rolled back.
				_ = w.control(ctx, "ROLLBACK")
			}
			// Refusals wait for the commit too: they may rest on an earlier change in the group.
			for _, j := range group {
				if err != nil {
					j.err = fmt.Errorf("commit: %w", err)
				}
				close(j.done)
			}
		}
	}
}

func (w *writer) commitGroup(ctx context.Context, next *job) ([]*job, error) {
	group := []*job{next}
	if err := w.control(ctx, "BEGIN IMMEDIATE"); err != nil {
		return group, err
	}
	for {
		if err := w.apply(ctx, next); err != nil {
			return group, err
		}
		if len(group) == maxGroup {
			return group, w.control(ctx, "COMMIT")
		}
		select {
		case next = <-w.queue:
			group = append(group, next)
		default:
			return group, w.control(ctx, "COMMIT")
		}
	}
}

// apply runs one job. It returns an error only when the whole group is lost.
func (w *writer) apply(ctx context.Context, j *job) error {
	if err := w.control(ctx, "SAVEPOINT change"); err != nil {
		return err
	}
	if j.err = recovering(j.run); j.err != nil {
		if err := w.control(ctx, "ROLLBACK TO change"); err != nil {
			return fmt.Errorf("%w, after: %s", err, j.err.Error())
		}
	}
	return w.control(ctx, "RELEASE change")
}

func (w *writer) control(ctx context.Context, statement string) error {
	_, err := w.exec(ctx, statement, nil)
	return err
}

// lock has nothing to do: there is one writer.
func (w *writer) lock(context.Context, string) error {
	return nil
}

func (w *writer) close() error {
	var err error
	w.stopOnce.Do(func() {
		close(w.stop)
		<-w.stopped
		err = errors.Join(w.statements.close(), w.conn.Close(), w.pool.Close())
	})
	return err
}

// recovering turns a panic in one change into that change's error.
func recovering(run func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", p, debug.Stack())
		}
	}()
	return run()
}
