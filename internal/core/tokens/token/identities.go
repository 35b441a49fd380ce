package token

import (
	"context"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// IdentityClaims is what a token's identity scopes release, or those of them that narrowing names, in any letter case.
func (s *Service) IdentityClaims(ctx context.Context, a Access, narrowing string) (Claims, error) {
	asked, err := scope.Parse(narrowing)
	if err != nil {
		return nil, err
	}
	held := slices.DeleteFunc(identity.Releases(), func(r identity.Release) bool { return a.RequireScope(r.Scope) != nil })
	if len(held) == 0 || a.Kind() == caller.Machine {
		return nil, fault.New(fault.InsufficientScope, "this needs a user's token with an identity scope, such as %s", scope.Twitter)
	}
	var released []identity.Release
	for _, name := range asked {
		if at := slices.IndexFunc(held, func(r identity.Release) bool { return strings.EqualFold(r.Scope, name) }); at >= 0 {
			released = append(released, held[at])
		} else if err := a.RequireScope(name); err != nil {
			return nil, err
		}
	}
	if len(asked) == 0 {
		released = held
	}
	if a.Kind() == caller.Login {
		a.Identities, err = identity.Releasable(ctx, s.DB, a.User.ID)
	}
	return identity.Claims(released, a.User, a.Identities), err
}
