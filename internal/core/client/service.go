package client

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/paging"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

const clientIDPrefix = "app_"

// Service is what callers can do with clients.
type Service struct {
	db *db.DB
}

// NewService returns the service.
func NewService(d *db.DB) *Service {
	return &Service{db: d}
}

// Create adds a client that the caller's tenant owns. Its secret, which a public client lacks,
// is returned this once.
func (s *Service) Create(ctx context.Context, caller access.Caller, settings Settings) (c Client, plainSecret string, err error) {
	if err := caller.Require(access.ManageClients); err != nil {
		return Client{}, "", err
	}
	var problems fault.Problems
	c = Client{
		Settings: settings.check(&problems), ID: id.New(), TenantID: caller.TenantID,
		ClientID: secret.Name(clientIDPrefix), Status: Active,
	}
	if err := problems.Err(); err != nil {
		return Client{}, "", err
	}
	if err := caller.RequireAll(c.Permissions()); err != nil {
		return Client{}, "", err
	}
	plainSecret = c.fitSecretToType()
	err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		c.CreatedAt, c.UpdatedAt = tx.Now(), tx.Now()
		return insert(ctx, tx, caller, c)
	})
	return c, plainSecret, err
}

func insert(ctx context.Context, tx *db.Tx, by access.Caller, c Client) error {
	err := tx.Exec(ctx, `
		INSERT INTO clients (id, tenant_id, owner_id, client_id, secret_digest, name, description, type, first_party,
			redirect_uris, scopes, grant_types, logo_version, status, epoch, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, '', $13, 0, $14, $14)`,
		c.ID, c.TenantID, db.Null(c.OwnerID), c.ClientID, c.secretDigest, c.Name, c.Description, c.Type, c.FirstParty,
		c.RedirectURIs, c.Scopes, c.GrantTypes, c.Status, c.CreatedAt)
	if err != nil {
		return explainClash(err)
	}
	return record(ctx, tx, by, event.ClientCreated, c)
}

func explainClash(err error) error {
	if db.IsDuplicate(err) {
		return fault.Field(fault.Conflict, "name", "is taken by another client of this tenant")
	}
	return err
}

// Get returns a client of the caller's tenant, by its row's id.
func (s *Service) Get(ctx context.Context, caller access.Caller, rowID string) (Client, error) {
	return visible(ctx, s.db, caller, rowID)
}

func visible(ctx context.Context, r db.Reader, caller access.Caller, rowID string) (Client, error) {
	if err := caller.Require(access.ManageClients); err != nil {
		return Client{}, err
	}
	c, err := scan(db.Get(ctx, r, selectClient+`WHERE id = $1`, id.Canonical(rowID)))
	if err == nil {
		err = caller.RequireTenant(c.TenantID)
	}
	if err != nil {
		return Client{}, err
	}
	return c, nil
}

// List returns the clients of the caller's tenant, oldest first.
func (s *Service) List(ctx context.Context, caller access.Caller, page paging.Request) (paging.Page[Client], error) {
	if err := caller.Require(access.ManageClients); err != nil {
		return paging.Page[Client]{}, err
	}
	clients, err := db.All(ctx, s.db, scan, selectClient+`WHERE tenant_id = $1 AND id > $2 ORDER BY id LIMIT $3`,
		caller.TenantID, page.After, page.Fetch())
	return paging.Cut(page, clients, func(c Client) string { return c.ID }), err
}

func record(ctx context.Context, tx *db.Tx, by access.Caller, what event.Type, c Client) error {
	return event.Record(ctx, tx, event.Event{
		Type: what, TenantID: c.TenantID, Subject: c.ClientID, By: by,
		Data: event.Data{
			"client_id": c.ClientID, "name": c.Name, "client_type": c.Type, "first_party": c.FirstParty,
			"redirect_uris": c.RedirectURIs, "scopes": c.Scopes, "grant_types": c.GrantTypes, "status": c.Status,
		},
	})
}
