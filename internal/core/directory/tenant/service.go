package tenant

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// Service is what callers can do with tenants.
type Service struct {
	base.Deps
	// HasOperator is asked before a tenant is suspended.
	HasOperator func(ctx context.Context, r db.Reader, tenantID string) (bool, error)
	// ReservedClaims is the names that a tenant cannot give a claim of its own.
	ReservedClaims []string

	slugs slugs
}

// Several reports whether the installation has more than one tenant.
func (s *Service) Several(ctx context.Context) (bool, error) {
	return db.Exists(ctx, s.DB, `SELECT 1 FROM tenants LIMIT 1 OFFSET 1`)
}

// BySlug returns the tenant whose pages live under a slug. Its name is public.
func (s *Service) BySlug(ctx context.Context, slug string) (Tenant, error) {
	t, err := BySlug(ctx, s.DB, slug)
	fair.SetTenant(ctx, t.ID)
	return t, err
}

// Get returns the caller's own tenant, or any to an operator.
func (s *Service) Get(ctx context.Context, who caller.Caller, tenantID string) (Tenant, error) {
	return visible(ctx, s.DB, who, tenantID)
}

// managed is Get for a holder of tenant:manage, or an operator.
func (s *Service) managed(ctx context.Context, who caller.Caller, tenantID string) (Tenant, error) {
	if err := who.Require(caller.ManageTenant); err != nil && !who.Operator {
		return Tenant{}, err
	}
	return visible(ctx, s.DB, who, tenantID)
}

func visible(ctx context.Context, r db.Reader, who caller.Caller, tenantID string) (Tenant, error) {
	if err := who.RequireLoginOrManager(); err != nil {
		return Tenant{}, err
	}
	t, err := ByID(ctx, r, tenantID)
	if err == nil && !who.Operator {
		err = who.RequireTenant(t.ID)
	}
	if err != nil {
		return Tenant{}, err
	}
	return t, nil
}

// List gives an operator every tenant, and an admin their own and those they created.
func (s *Service) List(ctx context.Context, who caller.Caller, search string, page paging.Request) (paging.Page[Tenant], error) {
	query, args := selectTenant+`WHERE id > $1 AND search LIKE $2 ESCAPE '!'`, []any{page.After, paging.Containing(search), page.Fetch()}
	if !who.Operator {
		if err := who.Require(caller.ManageTenant); err != nil {
			return paging.Page[Tenant]{}, err
		}
		query += ` AND id IN (SELECT id FROM tenants WHERE id = $4 OR created_by = $5)`
		args = append(args, who.TenantID, who.ID())
	}
	tenants, err := db.All(ctx, s.DB, scan, query+` ORDER BY id LIMIT $3`, args...)
	return paging.Cut(page, tenants, func(t Tenant) string { return t.ID }), err
}

// Quotas returns those of the caller's tenant to a holder of tenant:manage, and any tenant's to an operator.
func (s *Service) Quotas(ctx context.Context, who caller.Caller, tenantID string) ([]quota.Quota, error) {
	t, err := s.managed(ctx, who, tenantID)
	if err != nil {
		return nil, err
	}
	return quota.Of(ctx, s.DB, t.ID)
}

// SetQuotas changes some of a tenant's quotas, for an operator.
func (s *Service) SetQuotas(ctx context.Context, who caller.Caller, tenantID string, maximums map[quota.Kind]int64) (all []quota.Quota, err error) {
	if err := who.RequireOperator("change a tenant's quotas"); err != nil {
		return nil, err
	}
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		t, err := ByID(ctx, tx, tenantID)
		if err != nil {
			return err
		}
		if err := quota.Set(ctx, tx, t.ID, maximums); err != nil {
			return err
		}
		if all, err = quota.Of(ctx, tx, t.ID); err != nil {
			return err
		}
		return event.Record(ctx, tx, event.Event{Type: event.QuotasUpdated, TenantID: t.ID, Subject: t.ID, By: who, Data: event.Data{"quotas": maximums}})
	})
	return all, err
}
