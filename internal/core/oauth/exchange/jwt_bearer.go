package exchange

import (
	"cmp"
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// jwtBearer takes an ID-JAG, with which a workspace's identity provider authorizes a client for one of its people. Nobody is asked for consent.
// A client may bring the same one until it expires, and so gets no refresh token.
func (s *Service) jwtBearer(ctx context.Context, call tokenCall) (*token.Set, error) {
	app := call.app
	if err := call.requireConfidential(); err != nil {
		return nil, err
	}
	g, err := s.Connections.VerifyGrant(ctx, app.Tenant, app.Client.ClientID, call.params.Get("assertion"))
	if err = cmp.Or(err, call.requireKey(g.Thumbprint)); err != nil {
		return nil, err
	}
	family := token.Family{
		ID: id.New(), Issuer: s.Issuer.At(ctx).Own,
		SignIn: caller.SignIn{ConnectionID: g.Connection.ID, AuthTime: g.IssuedAt, Methods: []string{caller.ByProvider}},
	}
	if family.Scope, err = s.grantedScope(ctx, call, g); err != nil {
		return nil, err
	}
	if family.Resources, err = s.grantedResources(ctx, call, g); err != nil {
		return nil, err
	}
	holder, err := s.admit(ctx, call, g, &family)
	if err != nil {
		return nil, err
	}
	mint, err := s.mintRequest(ctx, call, holder, family)
	if err != nil {
		return nil, err
	}
	// The grant is how the user and the workspace's admins see the app, and cut it off.
	return s.issueAlone(ctx, call, mint, func(ctx context.Context, tx *db.Tx) error {
		who := holder.User.Caller(family.SignIn)
		had, err := consent.Lock(ctx, tx, who, app.Client.ClientID)
		held, unread := workspace.Of(ctx, tx, who.UserID)
		if err = cmp.Or(err, unread); err != nil {
			return err
		}
		more := consent.Addition{Flat: app.Tenant.FlatScopes, ClientID: app.Client.ClientID, Scope: family.Scope, Memberships: family.Memberships, Asserted: true}
		if err := had.Extend(ctx, tx, who, more, held); err != nil {
			return err
		}
		return consent.RecordUse(ctx, tx, who.UserID, app.Client.ClientID)
	})
}

// admit gives the family its user and its one workspace.
func (s *Service) admit(ctx context.Context, call tokenCall, g connection.Grant, family *token.Family) (token.Holder, error) {
	admitted, err := s.Provisioning.Admit(ctx, g.Connection, g.Person)
	if refusal, refused := fault.As(err); refused {
		return token.Holder{}, fault.New(fault.InvalidGrant, "%s", refusal.Reason())
	} else if err != nil {
		return token.Holder{}, err
	}
	if admitted.Needs != "" {
		return token.Holder{}, fault.New(fault.InvalidGrant, "the person has an account here, and must first sign in to it once through their company's provider")
	}
	family.Parties = token.Holder{Tenant: call.app.Tenant, User: admitted.User, Client: call.app.Client}.Parties()
	family.Memberships = []string{admitted.Membership.ID}
	holder, err := family.Load(ctx, s.DB)
	if errors.Is(err, token.WorkspaceGone) {
		err = s.Connections.LogFailure(ctx, g.Connection.WorkspaceID, g.Connection.Name,
			fault.New(fault.InvalidGrant, "the workspace's admins have not allowed the app %s", call.app.Client.Name))
	}
	return holder, err
}

// grantedScope is what the provider allowed, as far as the client may have it and asks for it. Without a word from either it is the tenant's default.
func (s *Service) grantedScope(ctx context.Context, call tokenCall, g connection.Grant) (scope.Set, error) {
	app := call.app
	asked, err := s.askedScope(ctx, call, token.Holder{Tenant: app.Tenant, Client: app.Client})
	allowed, unread := scope.Split(cmp.Or(g.Scope, asked.String(), app.Tenant.Policy.DefaultScope))
	if err = cmp.Or(err, unread); err != nil {
		return nil, err
	}
	if len(asked) == 0 {
		asked = allowed
	}
	kept, err := app.Client.AllowedScopes(ctx, s.DB, asked.Keep(func(name string) bool {
		return scope.CheckName(name) == nil && !caller.IsManagement(name) && app.Tenant.FlatScopes.Covers(allowed, name)
	}))
	if len(kept) == 0 && len(asked) > 0 && err == nil {
		err = fault.New(fault.InvalidScope, "none of the scopes %.300q is both in the assertion and one that this client may have", asked.String())
	}
	return kept, err
}

// grantedResources is the APIs that the provider named, or if it named none those that the client does.
func (s *Service) grantedResources(ctx context.Context, call tokenCall, g connection.Grant) (addresses []string, err error) {
	named := g.Resources
	if len(named) == 0 && call.params.Get("resource") != "" {
		named = []string{call.params.Get("resource")}
	}
	for _, address := range named {
		api, err := resource.Named(ctx, s.DB, s.Issuer.At(ctx), call.app.Tenant.ID, address)
		if err != nil {
			return nil, err
		}
		addresses = append(addresses, api.Address)
	}
	return addresses, nil
}
