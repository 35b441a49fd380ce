// Package event records what happened, in the transaction that made it happen.
package event

import (
	"context"
	"encoding/json"
	"maps"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Data is an event's payload. It never holds a password, a secret or a token.
type Data map[string]any

// Event is one change of state.
type Event struct {
	Type Type
	// TenantID is empty where no tenant is known.
	TenantID string
	// Subject is the id of what changed.
	Subject string
	// By is who asked for the change, where that is not plain from the rest.
	By   access.Caller
	Data Data
}

// Record stores e, adding the tenant, the actor and the request's address to its payload.
func Record(ctx context.Context, tx *db.Tx, e Event) error {
	data := Data{"tenant_id": db.Null(e.TenantID)}
	maps.Copy(data, e.Data)
	if e.By.UserID != "" {
		data["actor_user_id"] = e.By.UserID
	}
	if e.By.ClientID != "" {
		data["actor_client_id"] = e.By.ClientID
	}
	if address := access.Address(ctx); address.IsValid() {
		data["ip"] = address.String()
	}
	payload, err := json.Marshal(data)
	if err != nil {
		return err
	}
	return tx.Exec(ctx, `
		INSERT INTO events (id, tenant_id, type, subject, data, occurred_at)
		VALUES ($1, $2, $3, $4, $5, $6)`,
		id.New(), db.Null(e.TenantID), e.Type, e.Subject, string(payload), tx.Now())
}
