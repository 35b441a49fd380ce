package signingkey

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

const (
	// CacheLife is how long the key set may be cached.
	CacheLife = 5 * time.Minute
	// commandLead and scheduleLead are how long a key is published before it signs. Many verifiers cache for longer than they are told.
	commandLead  = 2 * CacheLife
	scheduleLead = 24 * time.Hour
	// handover covers nodes whose clocks differ, and requests under way, when a key stops signing.
	handover = time.Minute
	// keptAtLeast is as long as a session, whose ID token comes back as a hint at logout.
	keptAtLeast = 14 * 24 * time.Hour
)

// Rotate publishes a successor for each key that signs, unless one is waiting already.
func (s *Service) Rotate(ctx context.Context) error {
	return s.succeed(ctx, 0, commandLead)
}

// LastExpiry returns when the last token ends that an algorithm has signed so far.
type LastExpiry func(ctx context.Context, r db.Reader, algorithm string) (time.Time, error)

// Maintain rotates the keys that are due, and sets an end to those that have stopped signing. With every at 0 none is ever due.
func (s *Service) Maintain(ctx context.Context, every time.Duration, lastExpiry LastExpiry) error {
	if every > 0 {
		if err := s.succeed(ctx, every-scheduleLead, scheduleLead); err != nil {
			return err
		}
	}
	ring, err := s.List(ctx)
	for _, k := range ring {
		if k.ExpiresAt.IsZero() && k.SignsFrom.Before(ring.Signer(k.Algorithm, s.db.Now().Add(-handover)).SignsFrom) {
			err = errors.Join(err, s.retire(ctx, k, lastExpiry))
		}
	}
	return err
}

func (s *Service) succeed(ctx context.Context, age, lead time.Duration) error {
	ring, err := s.List(ctx)
	for _, algorithm := range keys.Algorithms() {
		due := func(ring Ring, now time.Time) bool {
			k := ring.Signer(algorithm, now)
			return k.Key != nil && now.Sub(k.SignsFrom) >= age && ring.Signer(algorithm, now.Add(lead+handover)).ID == k.ID
		}
		if err == nil && due(ring, s.db.Now()) {
			err = s.add(ctx, algorithm, lead, due)
		}
	}
	return cmp.Or(err, s.Reload(ctx))
}

// add makes a key, if it is still wanted once it is this node's turn.
func (s *Service) add(ctx context.Context, algorithm string, lead time.Duration, wanted func(Ring, time.Time) bool) error {
	made, err := keys.Generate(algorithm)
	if err != nil {
		return err
	}
	return s.change(ctx, func(ctx context.Context, tx *db.Tx, ring Ring) error {
		if !wanted(ring, tx.Now()) {
			return nil
		}
		if err := Insert(ctx, tx, s.master, made, tx.Now().Add(lead)); err != nil || len(ring) == 0 {
			return err
		}
		return record(ctx, tx, event.KeyCreated, made)
	})
}

// Insert stores a key.
func Insert(ctx context.Context, tx *db.Tx, master *keys.Master, k *keys.Key, signsFrom time.Time) error {
	sealed, err := master.SealKey(k)
	if err != nil {
		return err
	}
	return tx.Exec(ctx, `INSERT INTO signing_keys (id, algorithm, sealed_key, created_at, signs_from) VALUES ($1, $2, $3, $4, $5)`,
		k.ID, k.Algorithm, sealed, tx.Now(), signsFrom)
}

func (s *Service) retire(ctx context.Context, k Key, lastExpiry LastExpiry) error {
	last, err := lastExpiry(ctx, s.db, k.Algorithm)
	if err != nil {
		return err
	}
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		until := slices.MaxFunc([]time.Time{last.Add(handover), tx.Now().Add(keptAtLeast)}, time.Time.Compare)
		if changed, err := tx.Affected(ctx, `UPDATE signing_keys SET expires_at = $2 WHERE id = $1 AND expires_at IS NULL`, k.ID, until); changed == 0 {
			return err
		}
		return record(ctx, tx, event.KeyRetired, k.Key)
	})
}

// Withdraw deletes a key at once. If it was signing, a new one takes over without being published first.
func (s *Service) Withdraw(ctx context.Context, keyID string) error {
	ring, err := s.List(ctx)
	at := slices.IndexFunc(ring, func(k Key) bool { return k.ID == keyID })
	if at < 0 {
		return cmp.Or[error](err, fault.New(fault.NotFound, "there is no signing key %q; see lintel keys list", keyID))
	}
	leaked := ring[at].Key
	made, err := keys.Generate(leaked.Algorithm)
	if err != nil {
		return err
	}
	err = s.change(ctx, func(ctx context.Context, tx *db.Tx, ring Ring) error {
		if deleted, err := tx.Affected(ctx, `DELETE FROM signing_keys WHERE id = $1`, keyID); deleted == 0 {
			return err
		}
		if err := record(ctx, tx, event.KeyWithdrawn, leaked); err != nil || ring.Signer(leaked.Algorithm, tx.Now()).ID != keyID {
			return err
		}
		if err := Insert(ctx, tx, s.master, made, tx.Now()); err != nil {
			return err
		}
		return record(ctx, tx, event.KeyCreated, made)
	})
	return cmp.Or(err, s.Reload(ctx))
}

// change makes nodes take turns. Reading the ring there also stops a node with another master key from adding to it.
func (s *Service) change(ctx context.Context, edit func(context.Context, *db.Tx, Ring) error) error {
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := tx.Lock(ctx, "signing keys"); err != nil {
			return err
		}
		ring, err := s.read(ctx, tx)
		if err != nil {
			return err
		}
		return edit(ctx, tx, ring)
	})
}

func record(ctx context.Context, tx *db.Tx, what event.Type, k *keys.Key) error {
	return event.Record(ctx, tx, event.Event{Type: what, Subject: k.ID, Data: event.Data{"key_id": k.ID, "algorithm": k.Algorithm}})
}
