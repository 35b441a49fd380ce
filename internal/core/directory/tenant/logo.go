package tenant

import (
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/picture"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// SetLogo replaces the logo of the caller's tenant with a re-encoded copy of upload.
func (s *Service) SetLogo(ctx context.Context, who caller.Caller, tenantID string, upload []byte) (Tenant, error) {
	if err := who.Require(caller.ManageTenant); err != nil {
		return Tenant{}, err
	}
	image, err := ReadLogo(ctx, upload)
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
	return s.storeLogo(ctx, who, tenantID, Logo{})
}

func (s *Service) storeLogo(ctx context.Context, who caller.Caller, tenantID string, image Logo) (Tenant, error) {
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
	return LogoPNG(ctx, s.DB, t.ID)
}

// LogoRoute is where, among its pages, the tenant's logo is served. It is empty without one.
func (t Tenant) LogoRoute() string {
	if t.LogoVersion == "" {
		return ""
	}
	return "/logo.png?v=" + t.LogoVersion
}

// MaxLogoBytes is the largest upload.
const MaxLogoBytes = picture.MaxBytes

// Logo is the public picture of a tenant or an app, ready to store. The zero value is no logo.
type Logo struct {
	png []byte
}

// ReadLogo checks and re-encodes an upload. It is slow, and belongs outside a transaction.
func ReadLogo(ctx context.Context, upload []byte) (Logo, error) {
	png, err := picture.Thumbnail(ctx, upload)
	if errors.Is(err, picture.ErrRefused) {
		return Logo{}, fault.Field(fault.Validation, "logo", "%s", err)
	}
	return Logo{png}, fault.Shed(err)
}

// Store replaces an owner's logo. It returns a version for the logo's address, which is empty for no logo.
func (l Logo) Store(ctx context.Context, tx *db.Tx, owner string) (version string, err error) {
	if l.png == nil {
		return "", tx.Exec(ctx, `DELETE FROM logos WHERE owner = $1`, owner)
	}
	return secret.Name(""), tx.Exec(ctx, `
		INSERT INTO logos (owner, png) VALUES ($1, $2) ON CONFLICT (owner) DO UPDATE SET png = excluded.png`, owner, l.png)
}

// MoveLogo gives one owner what another has, which may be no logo.
func MoveLogo(ctx context.Context, tx *db.Tx, from, to string) error {
	if _, err := (Logo{}).Store(ctx, tx, to); err != nil {
		return err
	}
	return tx.Exec(ctx, `UPDATE logos SET owner = $2 WHERE owner = $1`, from, to)
}

// LogoPNG reads an owner's logo.
func LogoPNG(ctx context.Context, r db.Reader, owner string) ([]byte, error) {
	png, err := db.Column[[]byte](db.Get(ctx, r, `SELECT png FROM logos WHERE owner = $1`, owner))
	if errors.Is(err, db.ErrNoRow) {
		return nil, fault.New(fault.NotFound, "there is no such logo")
	}
	return png, err
}
