package webhook

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// These check no permission: package client does, and holds the app's lock.

// OfApp reads an app's webhook, or returns a [fault.NotFound].
func OfApp(ctx context.Context, r db.Reader, tenantID, clientID string) (Webhook, error) {
	return scan(db.Get(ctx, r, `SELECT `+columns+` FROM webhooks WHERE tenant_id = $1 AND client_id = $2 AND client_id <> ''`, tenantID, clientID))
}

// SetForApp gives an app's webhook an address, and turns it on. It returns the secret, if that is new.
func (s *Service) SetForApp(ctx context.Context, tx *db.Tx, by caller.Caller, clientID, address string, newSecret bool) (string, error) {
	if err := s.Outbound.Check(address); err != nil {
		return "", fault.Field(fault.Validation, "webhook_url", "%s", err)
	}
	w, err := OfApp(ctx, tx, by.TenantID, clientID)
	what := event.WebhookUpdated
	switch {
	case fault.Is(err, fault.NotFound):
		w, what, newSecret = Webhook{ID: id.New(), TenantID: by.TenantID, ClientID: clientID, CreatedAt: tx.Now()}, event.WebhookCreated, true
	case err != nil || w.URL == address && w.Status == Active && w.Failures == 0 && !newSecret:
		return "", err
	}
	err = s.save(ctx, tx, by, &w, Change{URL: &address, Status: new(Active), NewSecret: newSecret}, what)
	return w.Secret, err
}

// RemoveOfApp deletes an app's webhook, if it has one.
func RemoveOfApp(ctx context.Context, tx *db.Tx, by caller.Caller, tenantID, clientID string) error {
	w, err := OfApp(ctx, tx, tenantID, clientID)
	if fault.Is(err, fault.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return w.delete(ctx, tx, by)
}
