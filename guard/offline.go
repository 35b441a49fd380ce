package guard

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	// keysFresh is how long Lintel lets its key set be cached.
	keysFresh = 5 * time.Minute
	// keysUsable is how long the keys go on being trusted while Lintel cannot be reached.
	keysUsable = time.Hour
	// fetchPause keeps tokens with made-up key ids from becoming a flood of requests.
	fetchPause = 5 * time.Second
)

var algorithms = []jose.SignatureAlgorithm{jose.RS256, jose.ES256, jose.EdDSA}

func (g *Guard) verifyOffline(ctx context.Context, token string) ([]byte, error) {
	signed, err := jose.ParseSignedCompact(token, algorithms)
	if err != nil {
		return nil, invalid("the access token is not a JWT, and this API takes no other kind")
	}
	header := signed.Signatures[0].Protected
	// The same keys sign ID tokens (RFC 9068 §4).
	if header.ExtraHeaders[jose.HeaderType] != "at+jwt" {
		return nil, invalid("this is not an access token")
	}
	keys, err := g.keysWithID(ctx, header.KeyID)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if payload, err := signed.Verify(key); err == nil && key.Algorithm == header.Algorithm {
			return payload, nil
		}
	}
	return nil, invalid("the access token's signature is wrong, or its key has been withdrawn")
}

type keyCache struct {
	mu             sync.Mutex
	set            jose.JSONWebKeySet
	fetched, tried time.Time
	failure        error
	// fetching is closed when the fetch under way ends, and is nil without one.
	fetching chan struct{}
}

// keysWithID waits for Lintel only if it has no recent key. One that is just stale is renewed in the background.
func (g *Guard) keysWithID(ctx context.Context, keyID string) ([]jose.JSONWebKey, error) {
	c, now := &g.keys, g.cfg.Now()
	c.mu.Lock()
	keys := c.usable(keyID, now)
	if (keys == nil || now.Sub(c.fetched) > keysFresh) && c.fetching == nil && now.Sub(c.tried) > fetchPause {
		c.fetching, c.tried = make(chan struct{}), now
		go g.fetchKeys(context.WithoutCancel(ctx))
	}
	fetching := c.fetching
	// After an idle spell, a key may have been withdrawn long ago.
	if fetching != nil && c.failure == nil && now.Sub(c.fetched) > 2*keysFresh {
		keys = nil
	}
	c.mu.Unlock()
	if keys != nil {
		return keys, nil
	}
	if fetching != nil {
		select {
		case <-fetching:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if keys = c.usable(keyID, now); keys != nil {
		return keys, nil
	}
	return nil, c.failure
}

func (c *keyCache) usable(keyID string, now time.Time) []jose.JSONWebKey {
	if now.Sub(c.fetched) > keysUsable {
		return nil
	}
	return c.set.Key(keyID)
}

func (g *Guard) fetchKeys(ctx context.Context) {
	var set jose.JSONWebKeySet
	status, err := g.ask(ctx, "/.well-known/jwks.json", "", nil, &set)
	if err == nil && status != http.StatusOK {
		err = fmt.Errorf("guard: Lintel answered %d for its keys", status)
	}
	if err != nil {
		cmp.Or(g.cfg.Logger, slog.Default()).WarnContext(ctx, "Lintel's keys could not be renewed", "error", err)
	}
	c := &g.keys
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failure = err; err == nil {
		c.set, c.fetched = set, g.cfg.Now()
	}
	close(c.fetching)
	c.fetching = nil
}
