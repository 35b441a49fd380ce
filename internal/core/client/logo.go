package client

import (
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/picture"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// MaxLogoBytes is the largest upload.
const MaxLogoBytes = picture.MaxBytes

// SetLogo replaces a client's logo with a re-encoded copy of upload.
func (s *Service) SetLogo(ctx context.Context, caller access.Caller, rowID string, upload []byte) (Client, error) {
	if _, err := changeable(ctx, s.db, caller, rowID); err != nil {
		return Client{}, err
	}
	png, err := picture.Thumbnail(ctx, upload)
	if errors.Is(err, picture.ErrRefused) {
		return Client{}, fault.Field(fault.Validation, "logo", "%s", err)
	}
	if err != nil {
		return Client{}, fault.Shed(err)
	}
	return s.change(ctx, caller, rowID, event.ClientUpdated, func(ctx context.Context, tx *db.Tx, c *Client) error {
		c.LogoVersion = secret.Name("")
		return tx.Exec(ctx, `
			INSERT INTO client_logos (client_id, png) VALUES ($1, $2)
			ON CONFLICT (client_id) DO UPDATE SET png = excluded.png`, c.ClientID, png)
	})
}

// RemoveLogo leaves a client without a logo.
func (s *Service) RemoveLogo(ctx context.Context, caller access.Caller, rowID string) (Client, error) {
	return s.change(ctx, caller, rowID, event.ClientUpdated, func(ctx context.Context, tx *db.Tx, c *Client) error {
		c.LogoVersion = ""
		return tx.Exec(ctx, `DELETE FROM client_logos WHERE client_id = $1`, c.ClientID)
	})
}

// Logo returns a client's logo as a PNG. Logos are public.
func (s *Service) Logo(ctx context.Context, clientID string) ([]byte, error) {
	png, err := db.Column[[]byte](db.Get(ctx, s.db, `SELECT png FROM client_logos WHERE client_id = $1`, clientID))
	if errors.Is(err, db.ErrNoRow) {
		return nil, fault.New(fault.NotFound, "this app has no logo")
	}
	return png, err
}
