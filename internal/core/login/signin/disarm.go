package signin

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/core/directory/account"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/login/factor"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Disarm removes every way into an account but its password: second factors, passkeys and identities.
func Disarm(ctx context.Context, tx *db.Tx, u account.User) error {
	if err := factor.Clear(ctx, tx, access.Caller{}, u); err != nil {
		return err
	}
	return identity.UnlinkAll(ctx, tx, u)
}
