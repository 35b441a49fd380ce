package base

import (
	"context"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/core/base/mailqueue"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
	"github.com/lintel-id/lintel/internal/infra/outbound"
)

// Deps is what every service has.
type Deps struct {
	DB       *db.DB
	Master   *keys.Master
	Outbound *outbound.Client
	Limits   *throttle.Service
	Mail     *mailqueue.Service
	Issuer   Issuer
}

// Issuer is the name that tokens are issued under, with all that follows from it.
type Issuer struct {
	// URL is the iss claim, and the start of every address.
	URL string
	// Audience is the aud claim of an access token that names no API.
	Audience string
	// DefaultTenant is the slug that the operator configured, or empty.
	DefaultTenant string
	Keys          Keys
}

// Keys is an issuer's signing keys, which a higher district keeps.
type Keys interface {
	// Sign returns claims as a compact JWS. It must not be called in a transaction.
	Sign(ctx context.Context, algorithm, mediaType string, claims any) (string, error)
	Public(ctx context.Context) (jose.JSONWebKeySet, error)
}
