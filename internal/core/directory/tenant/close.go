package tenant

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// erased is the status of a row that only keeps a slug and its hosts from being given out again. No read returns it.
const erased Status = "erased"

// Close ends a tenant for good, and blanks its row. Whatever else must happen in the same transaction goes in also.
func (s *Service) Close(
	ctx context.Context, who caller.Caller, tenantID, confirm string, also func(ctx context.Context, tx *db.Tx, tenantID string) error,
) error {
	if _, err := s.managed(ctx, who, tenantID); err != nil {
		return err
	}
	_, err := s.change(ctx, who, tenantID, func(ctx context.Context, tx *db.Tx, t *Tenant) error {
		if confirm != t.Slug {
			return fault.Field(fault.Validation, "confirm", "must be the tenant's slug, %s", t.Slug)
		}
		if operated, err := s.HasOperator(ctx, tx, t.ID); operated || err != nil {
			return cmp.Or[error](err, fault.New(fault.Conflict, "an operator signs in through this tenant, so it cannot be erased"))
		}
		if err := also(ctx, tx, t.ID); err != nil {
			return err
		}
		*t = Tenant{ID: t.ID, Slug: t.Slug, Status: erased}
		if _, err := (Logo{}).Store(ctx, tx, t.ID); err != nil {
			return err
		}
		// The tenant's own log is about to go, so this belongs to the server's.
		return event.Record(ctx, tx, event.Event{Type: event.TenantErased, Subject: t.ID, By: who, Data: event.Data{"slug": t.Slug}})
	})
	return err
}
