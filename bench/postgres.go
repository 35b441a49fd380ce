package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
)

// cluster is a PostgreSQL server of the benchmark's own, with its default settings but for the limit on connections.
type cluster struct {
	bin, dir, port string
	databases      int
}

func startPostgres(ctx context.Context) (c *cluster, err error) {
	c = &cluster{}
	// Debian keeps the server's programs off the PATH.
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/"); len(found) > 0 {
		c.bin = found[len(found)-1]
	}
	if c.port, err = freePort(ctx); err != nil {
		return nil, err
	}
	if c.dir, err = os.MkdirTemp("", "lintel-bench-postgres"); err != nil {
		return nil, err
	}
	if os.Geteuid() == 0 {
		err = execute(ctx, "/", nil, "chown", "postgres", c.dir)
	}
	if err == nil {
		err = c.run(ctx, "initdb", "-U", "bench", "-A", "trust", "-E", "UTF8", "--locale", "C.UTF-8")
	}
	if err == nil {
		err = c.run(ctx, "pg_ctl", "start", "-w", "-l", filepath.Join(c.dir, "log"), "-o", "-N 300 -h 127.0.0.1 -k "+c.dir+" -p "+c.port)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(c.dir))
	}
	return c, nil
}

func (c *cluster) run(ctx context.Context, program string, args ...string) error {
	args = append([]string{c.bin + program, "-D", filepath.Join(c.dir, "data")}, args...)
	if os.Geteuid() == 0 {
		// PostgreSQL refuses to run as root.
		args = append([]string{"runuser", "-u", "postgres", "--"}, args...)
	}
	return execute(ctx, "/", nil, args[0], args[1:]...)
}

func (c *cluster) stop() error {
	return errors.Join(c.run(context.Background(), "pg_ctl", "stop", "-m", "immediate"), os.RemoveAll(c.dir))
}

func (c *cluster) url(name string) string {
	return "postgres://bench@127.0.0.1:" + c.port + "/" + name + "?sslmode=disable"
}

// create returns the name of an empty database.
func (c *cluster) create(ctx context.Context) (string, error) {
	c.databases++
	name := fmt.Sprint("bench", c.databases)
	return name, c.execute(ctx, "postgres", "CREATE DATABASE "+name)
}

func (c *cluster) execute(ctx context.Context, database string, statements ...string) error {
	conn, err := pgx.Connect(ctx, c.url(database))
	if err != nil {
		return err
	}
	for i := 0; i < len(statements) && err == nil; i++ {
		_, err = conn.Exec(ctx, statements[i])
	}
	return errors.Join(err, conn.Close(ctx))
}
