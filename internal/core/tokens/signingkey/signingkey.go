// Package signingkey keeps the installation's signing keys, and rotates them.
//
// A key is published before it signs, so that verifiers who cache the key set know it in time. It signs until
// a later key of its algorithm takes over, and stays published until what it signed has expired.
package signingkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// ErrWrongMaster means that the database was set up under another master key.
var ErrWrongMaster = errors.New("the master key does not open this database's signing keys; " +
	"use the LINTEL_SECRET_KEY or master.key that the database was first started with")

// Algorithms lists those that a tenant can choose from.
func Algorithms() []string {
	return keys.Algorithms()
}

// Key is a stored key.
type Key struct {
	*keys.Key
	CreatedAt, SignsFrom time.Time
	// ExpiresAt is zero until the key has stopped signing.
	ExpiresAt time.Time
}

// Ring is the published keys, newest first.
type Ring []Key

// Signer returns the key that signs with an algorithm at a time. It is the zero value if the algorithm has no key yet.
func (ring Ring) Signer(algorithm string, now time.Time) (found Key) {
	for _, k := range ring {
		if k.Algorithm != algorithm {
			continue
		}
		// If this node's clock is behind that of the node that made the first key, that key signs all the same.
		if found = k; !k.SignsFrom.After(now) {
			break
		}
	}
	return found
}

// Engine is what makes RSA signatures. The zero value is Go.
type Engine string

// The engines.
const (
	// Auto is libcrypto where that works, and otherwise Go.
	Auto      Engine = "auto"
	Libcrypto Engine = "libcrypto"
	Go        Engine = "go"
)

// Service signs, and publishes the keys that verify.
type Service struct {
	db     *db.DB
	master *keys.Master
	ring   atomic.Pointer[Ring]
	engine Engine
	// fallback is why a key was left to Go, if one was.
	fallback atomic.Pointer[error]
}

// Open reads the keys, and makes the first at the first start. Nodes that start together agree on one.
func Open(ctx context.Context, d *db.DB, master *keys.Master, engine Engine) (*Service, error) {
	s := &Service{db: d, master: master, engine: cmp.Or(engine, Go)}
	s.ring.Store(&Ring{})
	if err := s.Reload(ctx); err != nil {
		return nil, err
	}
	_, err := s.signer(ctx, keys.RS256)
	return s, err
}

// CheckMaster refuses a database that holds no installation, or one under another master key. It migrates and makes nothing.
func CheckMaster(ctx context.Context, r db.Reader, master *keys.Master) error {
	var (
		keyID, algorithm string
		sealed           []byte
	)
	if err := db.Get(ctx, r, `SELECT id, algorithm, sealed_key FROM signing_keys LIMIT 1`).Scan(&keyID, &algorithm, &sealed); err != nil {
		return fmt.Errorf("the database holds no installation of Lintel: %w", err)
	}
	if _, err := master.OpenKey(keyID, algorithm, sealed); err != nil {
		return ErrWrongMaster
	}
	return nil
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "signing_keys", Key: "id"}}
}

// Reload picks up what other nodes and commands have done to the keys.
func (s *Service) Reload(ctx context.Context) error {
	_, err := s.List(ctx)
	return err
}

// List reads the keys afresh.
func (s *Service) List(ctx context.Context) (Ring, error) {
	ring, err := s.read(ctx, s.db)
	if err == nil {
		s.ring.Store(&ring)
	}
	return ring, err
}

func (s *Service) read(ctx context.Context, r db.Reader) (Ring, error) {
	known := *s.ring.Load()
	return db.All(ctx, r, func(row db.Row) (k Key, err error) {
		var (
			keyID, algorithm string
			sealed           []byte
		)
		if err := row.Scan(&keyID, &algorithm, &sealed, &k.CreatedAt, &k.SignsFrom, &k.ExpiresAt); err != nil {
			return Key{}, err
		}
		if at := slices.IndexFunc(known, func(other Key) bool { return other.ID == keyID }); at >= 0 {
			k.Key = known[at].Key
		} else {
			k.Key, err = s.open(keyID, algorithm, sealed)
		}
		return k, err
	}, `
		SELECT id, algorithm, sealed_key, created_at, signs_from, expires_at FROM signing_keys
		WHERE expires_at IS NULL OR expires_at > $1 ORDER BY signs_from DESC, id`, r.Now())
}

func (s *Service) open(keyID, algorithm string, sealed []byte) (*keys.Key, error) {
	k, err := s.master.OpenKey(keyID, algorithm, sealed)
	if errors.Is(err, keys.ErrSeal) {
		return nil, ErrWrongMaster
	} else if err != nil || s.engine == Go {
		return k, err
	}
	if err := k.UseLibcrypto(); err != nil && s.engine == Libcrypto {
		return nil, fmt.Errorf("--signer is libcrypto, which cannot be used: %w", err)
	} else if err != nil {
		s.fallback.Store(&err)
	}
	return k, nil
}

// Engine returns the one in use, and for Go in place of libcrypto, why.
func (s *Service) Engine() (used Engine, why string) {
	if fallback := s.fallback.Load(); fallback != nil {
		return Go, (*fallback).Error()
	} else if s.engine == Go {
		return Go, ""
	}
	return Libcrypto, ""
}

// Public returns the keys that verify. It is never behind the database, so a withdrawn key is gone on every node.
func (s *Service) Public(ctx context.Context) (set jose.JSONWebKeySet, err error) {
	ring, err := s.List(ctx)
	if err != nil {
		return set, err
	}
	// Some verifiers read only the first.
	first := ring.Signer(keys.RS256, s.db.Now())
	set.Keys = []jose.JSONWebKey{first.Public()}
	for _, k := range ring {
		if k.ID != first.ID {
			set.Keys = append(set.Keys, k.Public())
		}
	}
	return set, nil
}

// Sign returns claims as a compact JWS whose typ header is mediaType. It must not be called in a transaction.
func (s *Service) Sign(ctx context.Context, algorithm, mediaType string, claims any) (string, error) {
	k, err := s.signer(ctx, algorithm)
	if err != nil {
		return "", err
	}
	return k.Sign(mediaType, claims)
}

// signer makes an algorithm's first key when it is needed, since some verifiers choke on a type of key that they do not know.
func (s *Service) signer(ctx context.Context, algorithm string) (Key, error) {
	if k := s.ring.Load().Signer(algorithm, s.db.Now()); k.Key != nil {
		return k, nil
	}
	err := s.add(ctx, algorithm, 0, func(ring Ring, now time.Time) bool { return ring.Signer(algorithm, now).Key == nil })
	if err != nil {
		return Key{}, err
	}
	ring, err := s.List(ctx)
	return ring.Signer(algorithm, s.db.Now()), err
}
