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
	"github.com/lintel-id/lintel/internal/infra/db"
)

// ConsentPrompt is what the consent page puts to a user.
type ConsentPrompt struct {
	App         client.Card
	Permissions []Permission
	// Earlier is what the user has allowed before, where Permissions is only what is new.
	Earlier []Permission
	// Workspaces is what the user can choose from, where the tenant asks for a choice. Closed is those whose admins have not allowed the app.
	Workspaces, Closed workspace.Memberships
	// Locked is those that require single sign-on, which this sign-in is not.
	Locked     workspace.Memberships
	Reportable bool

	askedBefore bool
}

// Permission is one scope that an app asks for.
type Permission struct {
	scope.Described
	// Granted is true if the user has approved it before.
	Granted bool
	// Optional is true if they can leave it out.
	Optional bool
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
		if err := prompt.addWorkspaces(ctx, s.DB, r, who); err != nil {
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
	asked = slices.Concat(asked, r.claimScope)
	optional := new(Choice).declined(r, asked)
	asked = append(asked.Keep(func(name string) bool { return !r.optional(name) }).Reduce(r.Tenant.FlatScopes), optional...)
	entries, err := r.Tenant.Describe(ctx, s.DB, asked)
	if err != nil {
		return ConsentPrompt{}, err
	}
	h, err := token.Family{Parties: r.parties(who), Scope: asked}.Load(ctx, s.DB)
	approved, askedBefore := g.Approved(r.Tenant.FlatScopes, r.addresses())
	prompt.askedBefore = askedBefore
	for _, entry := range entries {
		p := Permission{Described: entry, Granted: r.Tenant.FlatScopes.Covers(approved, entry.Name), Sensitive: caller.IsManagement(entry.Name)}
		p.Optional = slices.Contains(optional, entry.Name)
		for _, release := range identity.Released(scope.Set{entry.Name}) {
			p.Reveals, p.Handle = release.Kind, release.From(h.User, h.Identities).Handle
		}
		prompt.Permissions = append(prompt.Permissions, p)
	}
	if prompt.Reportable = r.Client.Reportable(r.Tenant); r.Tenant.Policy.AppPlatform() || len(optional) > 0 {
		prompt.keepWhatIsNew()
	}
	return prompt, token.ExplainInactive(err, "sign-in")
}

// Ticked is the optional scopes that are given unless the user says otherwise. Someone who has been asked before may have said no to a new one.
func (p ConsentPrompt) Ticked() (names []string) {
	for _, one := range p.Permissions {
		if one.Optional && (one.Granted || !p.askedBefore) {
			names = append(names, one.Name)
		}
	}
	return names
}

func (p *ConsentPrompt) addWorkspaces(ctx context.Context, reader db.Reader, r *Request, who caller.Caller) error {
	held, err := workspace.Of(ctx, reader, who.UserID)
	if err == nil {
		p.Workspaces, p.Locked, err = r.givable(ctx, reader, who, held)
	}
	p.Closed = held.Without(p.Workspaces).Without(p.Locked)
	return err
}

// keepWhatIsNew leaves the whole list where nothing is, as under prompt=consent.
func (p *ConsentPrompt) keepWhatIsNew() {
	granted := func(one Permission) bool { return one.Granted }
	if fresh := slices.DeleteFunc(slices.Clone(p.Permissions), granted); len(fresh) > 0 {
		p.Earlier, p.Permissions = slices.DeleteFunc(p.Permissions, func(one Permission) bool { return !one.Granted }), fresh
	}
}
