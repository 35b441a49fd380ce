// Package logo keeps the logos of tenants and apps. They are public.
package logo

import (
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/picture"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// MaxBytes is the largest upload.
const MaxBytes = picture.MaxBytes

// Logo is a PNG that is ready to store. The zero value is no logo.
type Logo struct {
	png []byte
}

// Read checks and re-encodes an upload. It is slow, and belongs outside a transaction.
func Read(ctx context.Context, upload []byte) (Logo, error) {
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

// PNG reads an owner's logo.
func PNG(ctx context.Context, r db.Reader, owner string) ([]byte, error) {
	png, err := db.Column[[]byte](db.Get(ctx, r, `SELECT png FROM logos WHERE owner = $1`, owner))
	if errors.Is(err, db.ErrNoRow) {
		return nil, fault.New(fault.NotFound, "there is no such logo")
	}
	return png, err
}
