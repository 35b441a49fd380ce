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

// Named returns the tenant whose pages live under a slug. Its name is public.
func (s *Service) Named(ctx context.Context, slug string) (Tenant, error) {
	return BySlug(ctx, s.db, strings.ToLower(slug))
}
