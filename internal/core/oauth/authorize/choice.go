package authorize

import (
	"context"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/approval"
	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Choice is what a user decides on the consent page.
type Choice struct {
	WorkspaceIDs []string
	// NewWorkspace names one to create and give as well.
	NewWorkspace string

	// Scopes is the optional ones that were left ticked, or for an installation those that were shown.
	Scopes scope.Set
	// inRequest is true where the choice was a parameter, so that a mistake in it is the client's to hear.
	inRequest bool
}

// Choice is what the request itself picks, for a login token that stands in for the consent page. It may be nothing.
func (r *Request) Choice() Choice {
	return Choice{WorkspaceIDs: strings.Fields(r.params.Get("workspace_ids")), inRequest: true}
}

// declined returns the optional scopes, among some that were asked for, that the user has left out. One that the rest covers is no choice.
func (c *Choice) declined(r *Request, asked scope.Set) scope.Set {
	if c == nil || c.inRequest {
		return nil
	}
	kept := asked.Keep(func(name string) bool { return !r.optional(name) || slices.Contains(c.Scopes, name) })
	return asked.Keep(func(name string) bool { return !r.Tenant.FlatScopes.Covers(kept, name) })
}

func (r *Request) optional(name string) bool {
	return slices.Contains(r.Client.OptionalScopes, name)
}

// give sets a family's scope and single claims to what was asked for, less what the user has left out. It returns what to add to the grant.
func (c *Choice) give(r *Request, asked scope.Set, family *token.Family) consent.Addition {
	all := slices.Concat(asked, r.claimScope)
	declined := c.declined(r, all)
	given := func(name string) bool { return !slices.Contains(declined, name) }
	if family.Scope = asked.Keep(given); r.Tenant.Policy.ReduceScopes {
		family.Scope = family.Scope.Reduce(r.Tenant.FlatScopes)
	}
	family.Claims = slices.DeleteFunc(slices.Clone(r.claims), func(claim string) bool {
		_, name, _ := strings.Cut(claim, " ")
		return !given(token.ScopeOf(name))
	})
	return consent.Addition{
		Flat: r.Tenant.FlatScopes, ClientID: family.ClientID, Scope: all.Keep(given), Declined: declined,
		Resources: family.Resources, Memberships: family.Memberships, Asked: c != nil,
	}
}

// resolve returns the memberships that were chosen, and all that the user holds. A nil choice picks none.
func (c *Choice) resolve(ctx context.Context, tx *db.Tx, r *Request, who caller.Caller) (picked, held workspace.Memberships, err error) {
	if c == nil {
		return nil, nil, nil
	}
	creating := strings.TrimSpace(c.NewWorkspace) != ""
	if len(c.WorkspaceIDs) == 0 && !creating {
		return nil, nil, c.allowNone(ctx, tx, r, who)
	}
	if held, err = workspace.Of(ctx, tx, who.UserID); err != nil {
		return nil, nil, err
	}
	picked, ok := held.Pick(c.WorkspaceIDs)
	reached, locked, err := r.givable(ctx, tx, who, picked)
	switch {
	case err != nil:
		return nil, nil, err
	case len(locked) > 0 && c.inRequest:
		return nil, nil, r.refuse(fault.New(fault.AccessDenied, "workspace_ids names a workspace that requires single sign-on"))
	case len(locked) > 0:
		return nil, nil, workspace.ErrSSORequired
	case len(reached) < len(picked) && c.inRequest:
		return nil, nil, r.refuse(fault.New(fault.AccessDenied, "workspace_ids names a workspace whose admins have not allowed this app"))
	case len(reached) < len(picked):
		return nil, nil, fault.Field(fault.Forbidden, "workspace", "must be one whose admins have allowed this app")
	case !ok && c.inRequest:
		return nil, nil, r.refuse(fault.New(fault.InvalidRequest, "workspace_ids names a workspace that the user is not in"))
	case !ok:
		return nil, nil, fault.Field(fault.Validation, "workspace", "must be one that you are in")
	case creating:
		// A double click sends the name twice, and means one workspace.
		if i := slices.IndexFunc(held, func(m workspace.Membership) bool {
			return m.Workspace.OwnerID == who.UserID && m.Workspace.Name == strings.TrimSpace(c.NewWorkspace) && !m.Workspace.CreatedAt.Before(r.started)
		}); i >= 0 {
			return append(picked, held[i]), held, nil
		}
		made, err := workspace.Insert(ctx, tx, who, "new_workspace", workspace.Change{Name: c.NewWorkspace})
		return append(picked, made), append(held, made), err
	}
	return picked, held, nil
}

// givable returns those of the user's memberships that the app could have, and those that first need a sign-in through their connections.
func (r *Request) givable(
	ctx context.Context, reader db.Reader, who caller.Caller, held workspace.Memberships,
) (open, locked workspace.Memberships, err error) {
	reached, err := held.Reached(ctx, reader, who.SignIn)
	if err == nil {
		open, err = approval.Reachable(ctx, reader, r.Client, who.UserID, reached)
	}
	return open, held.Without(reached), err
}

// allowNone lets a product's user go on who has no workspace to give, since they cannot make one here.
func (c *Choice) allowNone(ctx context.Context, tx *db.Tx, r *Request, who caller.Caller) error {
	switch {
	case !r.Tenant.Policy.WorkspaceConsent || c.inRequest:
		return nil
	case !who.External:
		return fault.Field(fault.Validation, "workspace", "must be chosen, or a new one named")
	}
	held, err := workspace.Of(ctx, tx, who.UserID)
	if err == nil {
		held, _, err = r.givable(ctx, tx, who, held)
	}
	if len(held) > 0 {
		return fault.Field(fault.Validation, "workspace", "must be chosen")
	}
	return err
}
