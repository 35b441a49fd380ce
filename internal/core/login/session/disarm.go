package session

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/mfa"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// RemoveSignInMethods removes every way into an account but its password: second factors, passkeys and identities.
func RemoveSignInMethods(ctx context.Context, tx *db.Tx, u user.User) error {
	if err := mfa.Clear(ctx, tx, caller.Caller{}, u); err != nil {
		return err
	}
	return identity.UnlinkAll(ctx, tx, u)
}
