package client

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Change holds the fields to change. A nil field stays as it is.
type Change struct {
	Name         *string
	Description  *string
	Type         *Type
	FirstParty   *bool
	RedirectURIs *[]string
	Scopes       *[]string
	GrantTypes   *[]string
	Status       *Status
}

func (c Change) over(s Settings) Settings {
	set(&s.Name, c.Name)
	set(&s.Description, c.Description)
	set(&s.Type, c.Type)
	set(&s.FirstParty, c.FirstParty)
	set(&s.RedirectURIs, c.RedirectURIs)
	set((*[]string)(&s.Scopes), c.Scopes)
	set(&s.GrantTypes, c.GrantTypes)
	return s
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// Update changes a client. One that stops being public gets a secret, which is returned this once.
// Deactivating ends every token for good: reactivating brings none back.
func (s *Service) Update(ctx context.Context, caller access.Caller, rowID string, change Change) (c Client, made string, err error) {
	c, err = s.change(ctx, caller, rowID, event.ClientUpdated, func(_ context.Context, _ *db.Tx, c *Client) error {
		var problems fault.Problems
		c.Settings = change.over(c.Settings).check(&problems)
		if !c.TenantOwned() && (c.FirstParty || len(c.Permissions()) > 0) {
			return fault.New(fault.Validation, "a user's app cannot be first_party, or have a management permission among its scopes")
		}
		if change.Status != nil && *change.Status != c.Status {
			fault.OneOf(&problems, "status", *change.Status, Active, Inactive)
			c.Status = *change.Status
			c.Epoch++
		}
		if err := problems.Err(); err != nil {
			return err
		}
		made = c.fitSecretToType()
		return caller.RequireAll(c.Permissions())
	})
	return c, made, err
}

// MayBeManagedBy refuses a caller who may not change the client. Whoever can change its secret
// or redirect URIs can act as it, so they must hold all that it holds.
func (c Client) MayBeManagedBy(caller access.Caller) error {
	return caller.RequireAll(c.Permissions())
}

func changeable(ctx context.Context, r db.Reader, caller access.Caller, rowID string) (Client, error) {
	c, err := visible(ctx, r, caller, rowID)
	if err != nil {
		return Client{}, err
	}
	return c, c.MayBeManagedBy(caller)
}

// change stores what edit does to a client that the caller may change.
func (s *Service) change(
	ctx context.Context, caller access.Caller, rowID string, what event.Type, edit func(context.Context, *db.Tx, *Client) error,
) (c Client, err error) {
	err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if err := tx.Lock(ctx, "client "+id.Canonical(rowID)); err != nil {
			return err
		}
		if c, err = changeable(ctx, tx, caller, rowID); err != nil {
			return err
		}
		if err := edit(ctx, tx, &c); err != nil {
			return err
		}
		c.UpdatedAt = tx.Now()
		err = tx.Exec(ctx, `
			UPDATE clients SET secret_digest = $2, old_digest = $3, old_until = $4, name = $5, description = $6, type = $7,
				first_party = $8, redirect_uris = $9, scopes = $10, grant_types = $11, logo_version = $12, status = $13,
				epoch = $14, updated_at = $15
			WHERE id = $1`,
			c.ID, c.secretDigest, c.oldDigest, c.OldSecretUntil, c.Name, c.Description, c.Type,
			c.FirstParty, c.RedirectURIs, c.Scopes, c.GrantTypes, c.LogoVersion, c.Status, c.Epoch, c.UpdatedAt)
		if err != nil {
			return explainClash(err)
		}
		return record(ctx, tx, caller, what, c)
	})
	return c, err
}
