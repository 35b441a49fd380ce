package token

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// ExchangeFor returns the family of a token that a client gets in exchange for this one. With nil it names no workspaces, as this one may not.
func (a Access) ExchangeFor(c client.Client, issuer string, workspaces workspace.Memberships) Family {
	f := Family{
		ID: id.New(), Issuer: issuer, SignIn: a.Family.SignIn, Memberships: workspaces.IDs(), parent: a.key,
		Parties: Holder{Tenant: a.Tenant, User: a.User, Client: c}.Parties(),
	}
	if workspaces != nil && len(workspaces) == 0 {
		f.Memberships = []string{consent.Dropped}
	}
	return f
}

// within holds an exchanged token to the one that it came from, as that is now.
func (h Holder) within(ctx context.Context, r db.Reader, parent []byte) (Holder, error) {
	from, err := findAccess(ctx, r, parent)
	if err != nil {
		return Holder{}, inactiveUnlessFailed(IgnoreInactive(err), "came from a token that has ended")
	}
	h.Actors = append([]string{h.Client.ClientID}, from.Actors...)
	// A first-party client sees more of a user than a token's scopes release.
	h.Client.FirstParty = h.Client.FirstParty && from.trusted()
	if from.Kind() != caller.Login {
		h.Workspaces, h.Groups = h.Workspaces.Among(from.Workspaces.IDs()), h.Groups.Among(from.Groups.IDs())
	}
	return h, nil
}

// actClaim is RFC 8693 §4.1.
func actClaim(actors []string) Claims {
	act := Claims{"sub": actors[0]}
	if len(actors) > 1 {
		act["act"] = actClaim(actors[1:])
	}
	return act
}
