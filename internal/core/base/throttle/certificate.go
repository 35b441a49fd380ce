package throttle

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

const ordersPerHour = 10

// CertificateOrder counts an order for one of a tenant's hosts, or refuses it. All tenants share one ACME account
// and its limits, so this holds even where the rate limits are off.
func (s *Service) CertificateOrder(ctx context.Context, tenantID string) error {
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		return spend(ctx, tx, "certificate orders", counterLimit{ratelimit.Counter{Name: "certificate orders " + tenantID, Window: time.Hour}, ordersPerHour})
	})
}
