package grant

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Service runs the flows of one issuer.
type Service struct {
	db         *db.DB
	master     *keys.Master
	limits     *throttle.Service
	tokens     *token.Service
	assertions *clientauth.Verifier
	registry   *registration.Service
	issuer     string
}

// NewService returns the service.
func NewService(
	d *db.DB, master *keys.Master, limits *throttle.Service, tokens *token.Service, assertions *clientauth.Verifier, clients *registration.Service, issuer string,
) *Service {
	return &Service{db: d, master: master, limits: limits, tokens: tokens, assertions: assertions, registry: clients, issuer: issuer}
}

// authenticate checks a client's credentials, of whichever kind.
func (s *Service) authenticate(ctx context.Context, given client.Credentials) (client.Identity, error) {
	if given.Assertion != "" {
		return s.assertions.Authenticate(ctx, given)
	}
	return client.Authenticate(ctx, s.db, given)
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	// A code is kept for a while, so that a late replay still revokes its tokens.
	return []db.Expiring{{Table: "codes", Key: "digest", Keep: 24 * time.Hour}, {Table: "device_codes", Key: "digest", Keep: time.Hour}}
}
