// Package schema holds the migrations. Each file runs unchanged on SQLite and on
// PostgreSQL, and is never edited once it has been released.
package schema

import "embed"

// Migrations are the numbered SQL files.
//
//go:embed *.sql
var Migrations embed.FS
