package token

import (
	"context"
	"runtime"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Service issues and verifies tokens.
type Service struct {
	base.Deps
	signing *fair.Queue
}

// NewService returns one in which a tenant's signatures take up to half of the processors, while another tenant is using the node.
func NewService(deps base.Deps) *Service {
	processors := runtime.GOMAXPROCS(0)
	limits := fair.Limits{Running: processors + 1, Share: max(1, processors/2), Lend: true, Line: 2048, Total: 4 * 2048}
	return &Service{Deps: deps, signing: fair.NewQueue(limits)}
}

// MayIdentify reports whether a client may be told, under an issuer, who a tenant's users are. One that registered itself
// knows only the issuer. All tenants share the root, so there only the default tenant may tell it.
func (s *Service) MayIdentify(ctx context.Context, c client.Client, issuer, tenantID string) (bool, error) {
	if !c.Dynamic() || issuer != "" {
		return true, nil
	}
	t, err := user.DefaultTenant(ctx, s.DB, s.Issuer.DefaultTenant)
	if fault.Is(err, fault.NotFound) {
		return false, nil
	}
	return t.ID == tenantID, err
}

// Signer returns the key that signs for a tenant's clients at an issuer. The FAPI profile forbids the RS256 that stands in for a new key.
func (s *Service) Signer(ctx context.Context, issuer base.Issuer, policy tenant.Policy) (*keys.Key, error) {
	if policy.FAPI() {
		return s.Keys.SignerNow(ctx, issuer.TenantID, policy.SigningAlgorithm)
	}
	return s.Keys.Signer(ctx, issuer.TenantID, policy.SigningAlgorithm)
}

// signerLength is how much of a key's id a token's row keeps.
const signerLength = 8

// LastExpiry is when the last access token ends that a key has signed, or after if that is later. Any token of format 1 may be the root's.
func LastExpiry(ctx context.Context, r db.Reader, keyID string, root bool, after time.Time) (time.Time, error) {
	return db.Column[time.Time](db.Get(ctx, r, `
		SELECT coalesce(max(expires_at), $3) FROM access_tokens WHERE expires_at > $3 AND coalesce(signer = $1, $2)`, keyID[:signerLength], root, after))
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{
		{Table: "access_tokens", Key: "digest"},
		{Table: "refresh_tokens", Key: "digest"},
		// The margin covers an exchange that is under way as its code expires.
		{Table: "families", Key: "id", Keep: time.Hour},
	}
}
