package token

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/signing"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service issues and verifies the tokens of one issuer.
type Service struct {
	db       *db.DB
	keys     *signing.Service
	issuer   string
	audience string
}

// NewService returns the service. Access tokens get audience as their aud.
func NewService(d *db.DB, keys *signing.Service, issuer, audience string) *Service {
	return &Service{db: d, keys: keys, issuer: issuer, audience: audience}
}

// LastExpiry is when the last access token ends that an algorithm has signed so far.
func LastExpiry(ctx context.Context, r db.Reader, algorithm string) (time.Time, error) {
	return db.Column[time.Time](db.Get(ctx, r, `SELECT max(expires_at) FROM access_tokens WHERE coalesce(algorithm, $1) = $1`, algorithm))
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
