package tenant

import (
	"cmp"
	"context"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// maxSlugs bounds how many a node remembers.
const maxSlugs = 1 << 15

// Path is where the tenant's pages and its own issuer are, below the root.
func (t Tenant) Path() string {
	return "/t/" + t.Slug
}

// Issuer returns the tenant's own, on the server that has another. Its address is also the start of the tenant's pages.
func (t Tenant) Issuer(other base.Issuer) base.Issuer {
	if t.Domain.Verified() {
		return other.Of(t.ID, t.Domain.Origin)
	}
	return other.Of(t.ID, t.Path())
}

// WithoutDomain returns the tenant as it is on the root's host.
func (t Tenant) WithoutDomain() Tenant {
	t.Domain = Domain{}
	return t
}

// PagesURL is the start of the addresses of the tenant's pages, on the host of an issuer.
func (t Tenant) PagesURL(at base.Issuer) string {
	return cmp.Or(at.Domain(), at.Root+t.Path())
}

// RequireIssuer refuses the root to the clients of a tenant that has left it.
func (t Tenant) RequireIssuer(at base.Issuer) error {
	if at.Shared() && !t.Policy.SharedIssuer {
		return fault.New(fault.InvalidClient, "this client's tenant does not use the root issuer; set the client's issuer to %s", t.Issuer(at).URL())
	}
	return nil
}

// slugs holds the ids of tenants by slug. A slug is never given out twice, so they cannot go stale.
type slugs struct {
	once sync.Once
	ids  *lru.Cache[string, string]
}

// IssuerAt returns the issuer below the root that has a slug.
func (s *Service) IssuerAt(ctx context.Context, slug string) (base.Issuer, error) {
	// It fails only for a size of zero.
	s.slugs.once.Do(func() { s.slugs.ids, _ = lru.New[string, string](maxSlugs) })
	tenantID, known := s.slugs.ids.Get(slug)
	if !known {
		if len(slug) > maxSlug || slug != Slugify(slug) {
			return base.Issuer{}, fault.New(fault.NotFound, "there is no such tenant")
		}
		t, err := BySlug(ctx, s.DB, slug)
		if err != nil {
			return base.Issuer{}, err
		}
		tenantID = t.ID
		s.slugs.ids.Add(t.Slug, t.ID)
	}
	fair.SetTenant(ctx, tenantID)
	return s.Issuer.Of(tenantID, Tenant{Slug: slug}.Path()), nil
}

// Requested returns the tenant whose own issuer a request came to. At the root it is the zero value.
func (s *Service) Requested(ctx context.Context) (Tenant, error) {
	if at := s.Issuer.At(ctx); !at.Shared() {
		return ByID(ctx, s.DB, at.TenantID)
	}
	return Tenant{}, nil
}
