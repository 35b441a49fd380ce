package userimport

import (
	"context"
	"errors"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Progress is how far an import has come. It is the zero value when none is running.
type Progress struct {
	Done  int64 `json:"done" doc:"Bytes of the file."`
	Total int64 `json:"total" doc:"0 when no import is running."`
}

// store puts it where any node can read it. If this node dies, it lapses.
func (p Progress) store(ctx context.Context, tx *db.Tx, tenantID string) error {
	return tx.Exec(ctx, `
		INSERT INTO imports (tenant_id, done, total, expires_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (tenant_id) DO UPDATE SET done = $2, total = $3, expires_at = $4`, tenantID, p.Done, p.Total, tx.Now().Add(time.Minute))
}

// Progress returns that of the import into the caller's tenant.
func (s *Service) Progress(ctx context.Context, who caller.Caller) (p Progress, err error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return p, err
	}
	err = db.Get(ctx, s.DB, `SELECT done, total FROM imports WHERE tenant_id = $1 AND expires_at > $2`, who.TenantID, s.DB.Now()).Scan(&p.Done, &p.Total)
	if errors.Is(err, db.ErrNoRow) {
		err = nil
	}
	return p, err
}
