package authorize

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// ConsentPrompt is what the consent page puts to a user.
type ConsentPrompt struct {
	App         client.Card
	Permissions []Permission
	// Workspaces is what the user can choose from, where the tenant asks for a choice.
	Workspaces workspace.Memberships
}

// Permission is one scope that an app asks for.
type Permission struct {
	scope.Described
	// Granted is true if the user has approved it before.
	Granted bool
	// Sensitive is true of a management permission.
	Sensitive bool
	// Reveals is the kind of identity that an identity scope releases, and Handle the user's, if they have proved one.
	Reveals identity.Kind
	Handle  string
}

// ConsentPrompt describes a request to the user who must decide it.
func (s *Service) ConsentPrompt(ctx context.Context, r *Request, who caller.Caller) (prompt ConsentPrompt, err error) {
	if prompt.App, err = r.Client.Card(ctx, s.DB, r.Tenant); err != nil {
		return ConsentPrompt{}, err
	}
	if r.Tenant.Policy.WorkspaceConsent {
		if prompt.Workspaces, err = workspace.Of(ctx, s.DB, who.UserID); err != nil {
			return ConsentPrompt{}, err
		}
	}
	g, err := consent.Read(ctx, s.DB, who, r.Client.ClientID)
	if err != nil {
		return ConsentPrompt{}, err
	}
	asked, err := scopeFor(ctx, s.DB, r, g)
	if err != nil {
		return ConsentPrompt{}, err
	}
	asked = slices.Concat(asked, r.claimScope).Reduce(r.Tenant.FlatScopes)
	entries, err := r.Tenant.Describe(ctx, s.DB, asked)
	if err != nil {
		return ConsentPrompt{}, err
	}
	h, err := token.Family{Parties: r.parties(who), Scope: asked}.Load(ctx, s.DB)
	approved, _ := g.Approved(r.Tenant.FlatScopes, r.addresses())
	for _, entry := range entries {
		p := Permission{Described: entry, Granted: r.Tenant.FlatScopes.Covers(approved, entry.Name), Sensitive: caller.IsManagement(entry.Name)}
		for _, release := range identity.Released(scope.Set{entry.Name}) {
			p.Reveals, p.Handle = release.Kind, release.From(h.User, h.Identities).Handle
		}
		prompt.Permissions = append(prompt.Permissions, p)
	}
	return prompt, token.ExplainInactive(err, "sign-in")
}
