package userimport

import (
	"strings"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

func FuzzUserFile(f *testing.F) {
	for _, seed := range []string{
		"email,name,roles,created_at\nann@example.com,Ann,\"[\"\"a\"\"]\",2026-03-30\n",
		"sep=;\nE-mail;Status\r\nann@example.com;\"inactive\n",
		"\xff\xfee\x00m\x00a\x00i\x00l\x00\n\x00a\x00@\x00b\x00.\x00c\x00",
		`{"email":"ann@example.com","identifiers":[{"type":"email","value":"a@b.c"}]}` + "\n" + `{"email":7}`,
		`[{"model":"auth.user","fields":{"email":"a@b.c","password":"pbkdf2_sha256$1$salt$aaaaaaaaaaaaaaaaaaaaaaaa","date_joined":"x"}}]`,
		`{"realm":"r","users":[{"email":"a@b.c","x":[[{}]],"credentials":[{"type":"password","credentialData":"{\"algorithm\":\"argon2\"}"}]}]}`,
		strings.Repeat(`{"users":`, 50),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		lines := 1 + strings.Count(file, "\n") + strings.Count(file, "\r")
		err := (&run{began: time.Now()}).read(strings.NewReader(file), func(found row) error {
			if found.line < 1 || found.line > lines {
				t.Errorf("a row is on line %d of %d", found.line, lines)
			}
			found.Check(&found.problems)
			if found.problems.Err() == nil && !db.ValidText(found.Email+found.FirstName+found.LastName+found.PasswordHash) {
				t.Errorf("a row passed that no database can hold: %+v", found)
			}
			return nil
		})
		if err != nil && !fault.Is(err, fault.Validation) {
			t.Errorf("the file gave the server's own error: %v", err)
		}
	})
}
