package installation

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Installed is an installation as its workspace's admins see it.
type Installed struct {
	Installation
	App client.Card
	// Approver is the zero value once they are erased.
	Approver user.User
	Scopes   []scope.Described
	// Wanted is what the app asks for beyond that.
	Wanted scope.Set
	// Paused means that it gets no tokens for now: the app is deactivated or back in development, or the tenant has turned installations off.
	Paused bool
}

// Works reports whether the installation is in force. While the app is in development, whoever approved it must be one of its testers.
func (i Installation) Works(ctx context.Context, r db.Reader, c client.Client, t tenant.Tenant) (bool, error) {
	if !t.Policy.Installations || !c.Current(c.Epoch) {
		return false, nil
	}
	err := c.RequireUser(ctx, r, i.ApprovedBy)
	if fault.Is(err, fault.AccessDenied) || fault.Is(err, fault.NotFound) {
		return false, nil
	}
	return err == nil, err
}

// List returns a workspace's installations, oldest first, to its admins.
func (s *Service) List(ctx context.Context, who caller.Caller, workspaceID string, page paging.Request) (paging.Page[Installed], error) {
	w, err := workspace.Administered(ctx, s.DB, who, workspaceID)
	if err != nil {
		return paging.Page[Installed]{}, err
	}
	found, err := db.All(ctx, s.DB, scan, selectInstallation+`WHERE workspace_id = $1 AND i.id > $2 ORDER BY i.id LIMIT $3`, w.ID, page.After, page.Fetch())
	described := make([]Installed, len(found))
	for n := 0; n < len(found) && err == nil; n++ {
		described[n], err = found[n].describe(ctx, s.DB, who)
	}
	return paging.Cut(page, described, func(i Installed) string { return i.ID }), err
}

// Get returns one of them.
func (s *Service) Get(ctx context.Context, who caller.Caller, workspaceID, installationID string) (Installed, error) {
	i, err := administered(ctx, s.DB, who, workspaceID, installationID)
	if err != nil {
		return Installed{}, err
	}
	return i.describe(ctx, s.DB, who)
}

func (i Installation) describe(ctx context.Context, r db.Reader, who caller.Caller) (Installed, error) {
	c, t, err := client.Find(ctx, r, who, i.ClientID)
	if err != nil {
		return Installed{}, err
	}
	works, err := i.Works(ctx, r, c, t)
	if err != nil {
		return Installed{}, err
	}
	d := Installed{Installation: i, Wanted: i.Lacks(c, t), Paused: !works}
	if d.App, err = c.Card(ctx, r, t); err != nil {
		return Installed{}, err
	}
	if d.Scopes, err = t.Describe(ctx, r, i.Scope.Reduce(t.FlatScopes)); err == nil && i.ApprovedBy != "" {
		d.Approver, err = user.ByID(ctx, r, i.ApprovedBy)
	}
	return d, err
}

// Offer is what the install page puts to a user.
type Offer struct {
	client.Listing
	Development bool
	// Places is the user's workspaces.
	Places []Place
}

// Place is a workspace that an app could be installed in.
type Place struct {
	workspace.Workspace
	Installed bool
	// More is what approving would add to an installation that is there.
	More []scope.Described
}

// Offer describes an app, and where the caller could install it or ask for it. With either id of a workspace, that is the only place.
func (s *Service) Offer(ctx context.Context, who caller.Caller, key, workspaceID string) (o Offer, err error) {
	c, t, err := client.FindUsable(ctx, s.DB, who, key)
	if err = cmp.Or(err, RequireInstallable(c, t)); err != nil {
		return o, err
	}
	o.Development = c.Mode == client.Development
	if o.Listing, err = c.Describe(ctx, s.DB, t); err != nil {
		return o, err
	}
	held, err := workspace.Open(ctx, s.DB, who)
	if picked, member := held.Pick([]string{workspaceID}); member {
		held = picked
	} else if workspaceID != "" && err == nil {
		held = make(workspace.Memberships, 1)
		held[0].Workspace, err = workspace.Visible(ctx, s.DB, who, workspaceID)
	}
	o.Places = make([]Place, len(held))
	for n := 0; n < len(held) && err == nil; n++ {
		o.Places[n], err = placeOf(ctx, s.DB, c, t, held[n].Workspace)
	}
	return o, err
}

func placeOf(ctx context.Context, r db.Reader, c client.Client, t tenant.Tenant, w workspace.Workspace) (Place, error) {
	i, err := Of(ctx, r, w.ID, c.ClientID)
	if err != nil || i.ID == "" {
		return Place{Workspace: w}, err
	}
	more, err := t.Describe(ctx, r, i.Lacks(c, t))
	return Place{Workspace: w, Installed: true, More: more}, err
}
