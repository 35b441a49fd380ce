package client

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

const (
	secretPrefix    = "lts_"
	maxGraceSeconds = 30 * 24 * 3600
)

func (c Client) hasSecret(given string, now time.Time) bool {
	return secret.Matches(given, c.secretDigest) || now.Before(c.OldSecretUntil) && secret.Matches(given, c.oldDigest)
}

// fitSecretToType drops a public client's secrets, and makes one for any other that lacks it.
// It returns the secret that it made, or "".
func (c *Client) fitSecretToType() (made string) {
	switch {
	case c.Type == Public:
		c.secretDigest, c.oldDigest, c.OldSecretUntil = nil, nil, time.Time{}
	case c.secretDigest == nil:
		made = secret.New(secretPrefix)
		c.secretDigest = secret.Digest(made)
	}
	return made
}

// ReplaceSecret gives a client a new secret, which is returned this once. The one that it replaces
// works for graceSeconds more, and any older one stops at once.
func (s *Service) ReplaceSecret(ctx context.Context, caller access.Caller, ref Ref, graceSeconds int64) (c Client, made string, err error) {
	c, err = s.change(ctx, caller, ref, event.ClientSecretReplaced, func(_ context.Context, tx *db.Tx, c *Client) error {
		if c.Type == Public {
			return fault.New(fault.Validation, "a public client has no secret; change its client_type to give it one")
		}
		var problems fault.Problems
		fault.Between(&problems, "grace_seconds", graceSeconds, 0, maxGraceSeconds)
		// The old digest stays even with no grace, so that its use can be explained to the developer.
		c.oldDigest, c.OldSecretUntil = c.secretDigest, time.Time{}
		if graceSeconds > 0 {
			c.OldSecretUntil = tx.Now().Add(time.Duration(graceSeconds) * time.Second)
		}
		c.secretDigest = nil
		made = c.fitSecretToType()
		return problems.Err()
	})
	return c, made, err
}

// VoidSecrets gives each of a user's apps a secret that nobody knows, and ends their tokens.
func VoidSecrets(ctx context.Context, tx *db.Tx, ownerID string) error {
	apps, err := db.All(ctx, tx, scan, selectClient+`WHERE owner_id = $1 AND secret_digest IS NOT NULL ORDER BY id`, ownerID)
	for i := 0; i < len(apps) && err == nil; i++ {
		err = apps[i].void(ctx, tx)
	}
	return err
}

func (c Client) void(ctx context.Context, tx *db.Tx) error {
	if err := tx.Lock(ctx, "client "+c.ID); err != nil {
		return err
	}
	c.secretDigest, c.oldDigest, c.OldSecretUntil = secret.Digest(secret.New("")), nil, time.Time{}
	c.AuthMethod, c.Keys, c.KeysURL = "", nil, ""
	c.Epoch++
	return c.store(ctx, tx, access.Caller{}, event.ClientSecretReplaced)
}
