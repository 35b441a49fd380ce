package tenant

import (
	"context"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service is what callers can do with tenants.
type Service struct {
	db *db.DB
}

// NewService returns the service.
func NewService(d *db.DB) *Service {
	return &Service{db: d}
}

// Several reports whether the installation has more than one tenant.
func (s *Service) Several(ctx context.Context) (bool, error) {
	return db.Exists(ctx, s.db, `SELECT 1 FROM tenants LIMIT 1 OFFSET 1`)
}

// Named returns the tenant whose pages live under a slug. Its name is public.
func (s *Service) Named(ctx context.Context, slug string) (Tenant, error) {
	return BySlug(ctx, s.db, strings.ToLower(slug))
}
