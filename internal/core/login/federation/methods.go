package federation

import (
	"cmp"
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/mfa"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Method is a provider or a kind of wallet that a tenant's pages offer.
type Method struct {
	Slug, Name string
	Kind       identity.Kind
	Origin     string
	// SignsIn is true where the tenant lets people sign in with it.
	SignsIn bool
}

// Proves reports whether an identity was proved this way.
func (m Method) Proves(i identity.Identity) bool {
	return m.Kind == i.Kind && m.Origin == i.Origin
}

// Methods lists a tenant's providers, and the wallets that it signs in with or has a scope for. Anyone may know them.
func (s *Service) Methods(ctx context.Context, t tenant.Tenant) ([]Method, error) {
	return methodsOf(ctx, s.DB, t)
}

func methodsOf(ctx context.Context, r db.Reader, t tenant.Tenant) (methods []Method, err error) {
	providers, err := provider.Of(ctx, r, t.ID)
	if err != nil {
		return nil, err
	}
	for _, p := range providers {
		methods = append(methods, providerMethod(t, p))
	}
	for _, release := range identity.Releases() {
		if !release.Kind.IsWallet() {
			continue
		}
		listed, err := scope.Listed(ctx, r, t.ID, release.Scope)
		if err != nil {
			return nil, err
		}
		if listed || t.Policy.WalletSignIn {
			methods = append(methods, walletMethod(t, release.Kind))
		}
	}
	return methods, nil
}

// Method returns the one with a slug.
func (s *Service) Method(ctx context.Context, t tenant.Tenant, slug string) (Method, error) {
	if kind := identity.Kind(slug); kind.IsWallet() {
		return walletMethod(t, kind), nil
	}
	p, err := provider.BySlug(ctx, s.DB, t.ID, slug)
	return providerMethod(t, p), err
}

func providerMethod(t tenant.Tenant, p provider.Provider) Method {
	return Method{Slug: p.Slug, Name: p.Name, Kind: p.Kind, Origin: p.Origin(), SignsIn: signsIn(t, p.Kind)}
}

func walletMethod(t tenant.Tenant, kind identity.Kind) Method {
	return Method{Slug: string(kind), Name: kind.Label(), Kind: kind, SignsIn: signsIn(t, kind)}
}

// List returns the caller's identities, oldest first.
func (s *Service) List(ctx context.Context, who caller.Caller) ([]identity.Identity, error) {
	if err := who.RequireLogin(); err != nil {
		return nil, err
	}
	return identity.Linked(ctx, s.DB, who.UserID)
}

// Get returns one of the caller's identities.
func (s *Service) Get(ctx context.Context, who caller.Caller, identityID string) (identity.Identity, error) {
	held, err := s.List(ctx, who)
	if err != nil {
		return identity.Identity{}, err
	}
	at := slices.IndexFunc(held, func(i identity.Identity) bool { return i.ID == id.Canonical(identityID) })
	if at < 0 {
		return identity.Identity{}, fault.New(fault.NotFound, "you have no such linked identity")
	}
	return held[at], nil
}

// Unlink removes one of the caller's identities, unless it is their last way to sign in.
func (s *Service) Unlink(ctx context.Context, who caller.Caller, identityID string) (identity.Identity, error) {
	linked, err := s.Get(ctx, who, identityID)
	if err != nil {
		return identity.Identity{}, err
	}
	return linked, who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		u, err := user.LockSelf(ctx, tx, who)
		if err != nil {
			return err
		}
		if err := linked.Unlink(ctx, tx, u); err != nil {
			return err
		}
		return RequireSignInMethod(ctx, tx, u)
	})
}

// RequireSignInMethod refuses a change that has left a user with no way to sign in.
func RequireSignInMethod(ctx context.Context, r db.Reader, u user.User) error {
	if factors, err := mfa.Of(ctx, r, u.ID); err != nil || u.HasPassword() || factors.Passkeys > 0 {
		return err
	}
	t, err := tenant.ByID(ctx, r, u.TenantID)
	if err != nil || u.SignsInAtProduct(t) {
		return err
	}
	methods, err := methodsOf(ctx, r, t)
	if err != nil {
		return err
	}
	held, err := identity.Of(ctx, r, u.ID)
	works := func(m Method) bool {
		return m.SignsIn && maySignInWith(u, m.Kind) && slices.ContainsFunc(held, m.Proves)
	}
	connected, unread := connection.SignsIn(ctx, r, t, u, held)
	if err = cmp.Or(err, unread); err == nil && !connected && !slices.ContainsFunc(methods, works) {
		err = fault.New(fault.Conflict, "this is your last way to sign in; add another first")
	}
	return err
}
