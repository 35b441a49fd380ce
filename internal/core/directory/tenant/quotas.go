package tenant

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Quotas returns those of the caller's tenant to a holder of tenant:manage, and any tenant's to an operator.
func (s *Service) Quotas(ctx context.Context, who caller.Caller, tenantID string) ([]quota.Quota, error) {
	if err := who.Require(caller.ManageTenant); err != nil && !who.Operator {
		return nil, err
	}
	t, err := visible(ctx, s.DB, who, tenantID)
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
