package tenant

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/logo"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// SetLogo replaces the logo of the caller's tenant with a re-encoded copy of upload.
func (s *Service) SetLogo(ctx context.Context, who caller.Caller, tenantID string, upload []byte) (Tenant, error) {
	if err := who.Require(caller.ManageTenant); err != nil {
		return Tenant{}, err
	}
	image, err := logo.Read(ctx, upload)
	if err != nil {
		return Tenant{}, err
	}
	return s.storeLogo(ctx, who, tenantID, image)
}

// RemoveLogo leaves the caller's tenant without a logo.
func (s *Service) RemoveLogo(ctx context.Context, who caller.Caller, tenantID string) (Tenant, error) {
	if err := who.Require(caller.ManageTenant); err != nil {
		return Tenant{}, err
	}
	return s.storeLogo(ctx, who, tenantID, logo.Logo{})
}

func (s *Service) storeLogo(ctx context.Context, who caller.Caller, tenantID string, image logo.Logo) (Tenant, error) {
	return s.change(ctx, who, tenantID, func(ctx context.Context, tx *db.Tx, t *Tenant) (err error) {
		if err := who.RequireTenant(t.ID); err != nil {
			return err
		}
		if t.LogoVersion, err = image.Store(ctx, tx, t.ID); err != nil {
			return err
		}
		return recordUpdate(ctx, tx, who, *t)
	})
}

// Logo returns a tenant's logo as a PNG.
func (s *Service) Logo(ctx context.Context, t Tenant) ([]byte, error) {
	return logo.PNG(ctx, s.DB, t.ID)
}
