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
		`{"data":[{"localId":1,"email":"a@b.c","salt":"AA==","passwordHash":"AA==","metadata":{"x":{"banned":1}},"workspaces":[{"id":7}]}]}`,
		"id,email,locked_until,joined,identities\n'1,'a@b.c,3/4/24 1:02 PM +2,\"Mon, 2nd of Sept 2024\",[]\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		lines := 1 + strings.Count(file, "\n") + strings.Count(file, "\r")
		p := &plan{byName: map[string]*column{}}
		err := p.format.read(strings.NewReader(file), p.survey)
		if err == nil {
			err = p.settle(nil)
		}
		d := p.doubts()
		if err == nil {
			err = p.format.read(strings.NewReader(file), func(rec record) error {
				if rec.line < 1 || rec.line > lines {
					t.Errorf("a row is on line %d of %d", rec.line, lines)
				}
				u := p.read(rec, time.Now())
				u.Check(&u.problems)
				if u.problems.Err() == nil && !db.ValidText(u.Email+u.FirstName+u.LastName+u.PasswordHash+u.Username+u.ExternalID+string(u.Metadata)) {
					t.Errorf("a row passed that no database can hold: %+v", u)
				}
				return d.check(rec, time.Now())
			})
		}
		if err != nil && !fault.Is(err, fault.Validation) {
			t.Errorf("the file gave the server's own error: %v", err)
		}
	})
}
