package account

import (
	"context"
	"unicode/utf8"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/fault"
)

// The bounds of a password, in characters.
const (
	MinPassword = 8
	MaxPassword = 256
)

// MaxPasswordBytes bounds what is worth checking. It leaves room for a keyboard that
// sends a character as several code points.
const MaxPasswordBytes = 16 * MaxPassword

func checkPassword(p *fault.Problems, field, typed string) {
	if length := utf8.RuneCountInString(typed); length < MinPassword || length > MaxPassword {
		p.Add(field, "must be %d to %d characters", MinPassword, MaxPassword)
	}
}

// VerifyPassword looks a user up and checks their password. An unknown address takes
// the same work as a wrong password, and gives a user with no id.
func (s *Service) VerifyPassword(ctx context.Context, tenantID, email, typed string) (u User, matches bool, err error) {
	// Roles are read after the check, so that finding a user takes no longer than missing one.
	u, err = scanUser(byEmail(ctx, s.db, tenantID, email))
	if err != nil && !fault.Is(err, fault.NotFound) {
		return User{}, false, err
	}
	if matches, err = s.hasher.Verify(ctx, access.Site(ctx), typed, u.passwordHash); !matches {
		return u, false, fault.Shed(err)
	}
	u.Roles, err = rolesOf(ctx, s.db, u.ID)
	return u, true, err
}
