package grant

import (
	"time"

	"github.com/lintel-id/lintel/internal/core/throttle"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Service runs the flows of one issuer.
type Service struct {
	db     *db.DB
	master *keys.Master
	limits *throttle.Service
	tokens *token.Service
	issuer string
}

// NewService returns the service.
func NewService(d *db.DB, master *keys.Master, limits *throttle.Service, tokens *token.Service, issuer string) *Service {
	return &Service{db: d, master: master, limits: limits, tokens: tokens, issuer: issuer}
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	// A code is kept for a while, so that a late replay still revokes its tokens.
	return []db.Expiring{{Table: "codes", Key: "digest", Keep: 24 * time.Hour}}
}
