package e2e

import (
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"
)

// sql runs a statement on the server's database.
func (s *server) sql(statement string, args ...any) {
	s.t.Helper()
	driver, source := "sqlite", filepath.Join(s.dir, "lintel-data", "lintel.db")
	for _, setting := range s.env {
		if address, ok := strings.CutPrefix(setting, "LINTEL_DATABASE="); ok {
			driver, source = "pgx", address
		}
	}
	database, err := sql.Open(driver, source)
	check(s.t, err)
	_, err = database.ExecContext(s.t.Context(), statement, args...)
	check(s.t, err)
	check(s.t, database.Close())
}

func TestListingAHundredThousandUsersLeavesMemoryFlat(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s *server) {
		admin := s.signup("Acme", "alice@example.com")
		// A new process has no peak from hashing a password.
		s.kill()
		s.sql(`
			WITH RECURSIVE series (i) AS (SELECT 100001 UNION ALL SELECT i + 1 FROM series WHERE i < 199999)
			INSERT INTO users (id, tenant_id, email, email_verified, email_source, first_name, last_name, search, password_hash,
				status, epoch, created_at, updated_at)
			SELECT 'ffffffff-0000-7000-8000-000000' || i, $1, 'user' || i || '@example.com', false, 'admin', 'User', 'Number ' || i,
				'', '', 'active', 0, 1, 1
			FROM series`, admin.text("tenant", "id"))
		s.sql(`INSERT INTO user_roles (user_id, role_id) SELECT users.id, roles.id FROM users, roles WHERE users.email LIKE 'user%'`)
		s.sql(`ANALYZE`)
		s.run()
		// Pages from all over the list fill SQLite's caches, and bring the heap to the size at which the collector keeps it.
		for i := 100001; i < 199999; i += 1000 {
			cursor := base64.RawURLEncoding.EncodeToString(fmt.Append(nil, "ffffffff-0000-7000-8000-000000", i))
			if status, page := s.try(http.MethodGet, "/api/users?limit=500&cursor="+cursor, admin.text("token"), nil); status != http.StatusOK {
				t.Fatalf("got %d and %s", status, page)
			}
		}
		before := s.memory("VmHWM")

		status, body := s.try(http.MethodGet, "/api/users", admin.text("token"), nil)
		var users []struct {
			ID    string
			Roles []string
		}
		check(t, json.Unmarshal(body, &users))
		distinct := map[string]bool{}
		for _, user := range users {
			distinct[user.ID] = true
			if len(user.Roles) != 1 {
				t.Fatalf("%s has the roles %v", user.ID, user.Roles)
			}
		}
		growth := s.memory("VmHWM") - before
		t.Logf("a reply of %d MiB raised peak memory from %d MiB by %d MiB", len(body)>>20, before, growth)
		if status != http.StatusOK || len(users) != 100000 || len(distinct) != 100000 || growth > 15 {
			t.Errorf("status %d, %d users, %d distinct, %d MiB more memory", status, len(users), len(distinct), growth)
		}
	})
}
