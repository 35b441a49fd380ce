// Package clientauth authenticates a client, by its secret or by a JWT that it has signed: private_key_jwt (RFC 7523).
package clientauth

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	// Type is the client_assertion_type.
	Type = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"

	purpose  onetime.Purpose = "client assertion"
	leeway                   = time.Minute
	maxLife                  = time.Hour
	keysLife                 = 5 * time.Minute
	// fetchPause keeps assertions with made-up key ids from becoming a flood of requests.
	fetchPause = 10 * time.Second
	maxCached  = 1000
	maxKeySet  = 32 << 10
)

// Service checks assertions.
type Service struct {
	base.Deps
	Registrations *registration.Service

	mu     sync.Mutex
	cached map[string]*keySet
}

// keySet is what a jwks_uri gave. Its lock is held while it is fetched.
type keySet struct {
	sync.Mutex
	keys           []jose.JSONWebKey
	fetched, tried time.Time
}

func refuse(format string, args ...any) error {
	return fault.New(fault.InvalidClient, "client_assertion "+format, args...)
}

// Authenticate checks a client's credentials, and uses an assertion up.
func (s *Service) Authenticate(ctx context.Context, given client.Credentials) (client.Identity, error) {
	if given.Assertion == "" {
		return client.Authenticate(ctx, s.DB, given)
	}
	var claims jwt.Claims
	signed, err := jwt.ParseSigned(given.Assertion, dpop.Algorithms())
	if err != nil || signed.UnsafeClaimsWithoutVerification(&claims) != nil || !db.ValidText(claims.Subject) {
		return client.Identity{}, refuse("must be a JWT signed with an asymmetric algorithm")
	}
	if given.Secret != "" || claims.Issuer != claims.Subject || cmp.Or(given.ClientID, claims.Subject) != claims.Subject {
		return client.Identity{}, refuse("must have the client_id as both iss and sub, and come without a secret")
	}
	c, t, err := client.LoadActive(ctx, s.DB, claims.Subject)
	if err == nil {
		c, err = s.Registrations.Current(ctx, c)
	}
	if err != nil {
		return client.Identity{}, err
	}
	if c.Type == client.Public || !slices.ContainsFunc(s.keysOf(ctx, c, signed.Headers[0].KeyID), func(key jose.JSONWebKey) bool {
		return key.Use != "enc" && dpop.Usable(key) && signed.Claims(key) == nil
	}) {
		return client.Identity{}, refuse("is not signed by a key in this client's jwks or at its jwks_uri")
	}
	if err := s.checkClaims(claims, s.Issuer.At(ctx).URL()); err != nil {
		return client.Identity{}, err
	}
	return client.Identity{Client: c, Tenant: t, Authenticated: true}, s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if fresh, err := onetime.FirstUse(ctx, tx, purpose, c.ClientID+" "+claims.ID, claims.Expiry.Time().Sub(tx.Now())+2*leeway); !fresh {
			return cmp.Or(err, refuse("has been used; make one for each request"))
		}
		return nil
	})
}

func (s *Service) checkClaims(claims jwt.Claims, issuer string) error {
	now := s.DB.Now()
	switch {
	// With a second audience, the other server could bring it here.
	case len(claims.Audience) == 0 || slices.ContainsFunc(claims.Audience, func(aud string) bool { return !strings.HasPrefix(aud+"/", issuer+"/") }):
		return refuse("must have the issuer, %s, as its aud", issuer)
	case claims.ID == "" || claims.Expiry == nil || claims.Expiry.Time().Sub(now) > maxLife+leeway:
		return refuse("must have jti, and an exp within an hour")
	case claims.ValidateWithLeeway(jwt.Expected{Time: now}, leeway) != nil:
		return refuse("has expired, or is not valid yet")
	}
	return nil
}

// keysOf returns the client's keys that could have this id. Keys that cannot be read are none.
func (s *Service) keysOf(ctx context.Context, c client.Client, keyID string) []jose.JSONWebKey {
	named := func(keys []jose.JSONWebKey) []jose.JSONWebKey {
		keys = slices.DeleteFunc(slices.Clone(keys), func(key jose.JSONWebKey) bool { return keyID != "" && key.KeyID != "" && key.KeyID != keyID })
		return keys[:min(len(keys), 10)]
	}
	if c.KeysURL == "" {
		set, _ := c.KeySet()
		return named(set.Keys)
	}
	set, now := s.cache(c.KeysURL), s.DB.Now()
	set.Lock()
	defer set.Unlock()
	if now.Sub(set.fetched) > keysLife {
		set.keys = nil
	}
	if len(named(set.keys)) == 0 && now.Sub(set.tried) > fetchPause {
		var found jose.JSONWebKeySet
		reply, err := s.Outbound.Get(context.WithoutCancel(ctx), c.KeysURL, "Accept", "application/json")
		if set.tried = s.DB.Now(); err == nil && reply.OK() && len(reply.Body) <= maxKeySet && json.Unmarshal(reply.Body, &found) == nil {
			set.keys, set.fetched = found.Keys, now
		}
	}
	return named(set.keys)
}

func (s *Service) cache(address string) *keySet {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cached[address] == nil {
		if len(s.cached) == maxCached || s.cached == nil {
			s.cached = map[string]*keySet{}
		}
		s.cached[address] = &keySet{}
	}
	return s.cached[address]
}
