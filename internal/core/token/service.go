package token

import (
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Service issues and verifies the tokens of one issuer.
type Service struct {
	db       *db.DB
	ring     *keys.Ring
	issuer   string
	audience string
}

// NewService returns the service. Access tokens get audience as their aud.
func NewService(d *db.DB, ring *keys.Ring, issuer, audience string) *Service {
	return &Service{db: d, ring: ring, issuer: issuer, audience: audience}
}

// PublicKeys returns the keys that verify tokens.
func (s *Service) PublicKeys() jose.JSONWebKeySet {
	return s.ring.Public()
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
