package client

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// SetLogo replaces a client's logo with a re-encoded copy of upload.
func (s *Service) SetLogo(ctx context.Context, who caller.Caller, ref Ref, upload []byte) (Client, error) {
	if _, err := ref.Changeable(ctx, s.DB, who); err != nil {
		return Client{}, err
	}
	image, err := tenant.ReadLogo(ctx, upload)
	if err != nil {
		return Client{}, err
	}
	return s.storeLogo(ctx, who, ref, image)
}

// RemoveLogo leaves a client without a logo.
func (s *Service) RemoveLogo(ctx context.Context, who caller.Caller, ref Ref) (Client, error) {
	return s.storeLogo(ctx, who, ref, tenant.Logo{})
}

func (s *Service) storeLogo(ctx context.Context, who caller.Caller, ref Ref, image tenant.Logo) (Client, error) {
	return s.change(ctx, who, ref, event.ClientUpdated, func(ctx context.Context, tx *db.Tx, c *Client) (err error) {
		c.LogoVersion, err = image.Store(ctx, tx, c.ClientID)
		return err
	})
}

// Logo returns a client's logo as a PNG.
func (s *Service) Logo(ctx context.Context, clientID string) ([]byte, error) {
	if at := s.Issuer.At(ctx); !at.Shared() {
		if c, err := ByClientID(ctx, s.DB, clientID); err != nil || !c.KnownAt(at) {
			return nil, cmp.Or[error](err, fault.New(fault.NotFound, "there is no such client"))
		}
	}
	return tenant.LogoPNG(ctx, s.DB, clientID)
}
