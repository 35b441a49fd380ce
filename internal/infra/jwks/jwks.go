// Package jwks fetches the key sets that other parties publish, and remembers them for a few minutes.
package jwks

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/infra/outbound"
)

const (
	life = 5 * time.Minute
	// fetchPause keeps tokens with made-up key ids from becoming a flood of requests.
	fetchPause = 10 * time.Second
	maxCached  = 1000
	maxBytes   = 32 << 10
	maxTried   = 10
)

// Cache is a node's.
type Cache struct {
	Outbound *outbound.Client
	Now      func() time.Time

	mu     sync.Mutex
	cached map[string]*keySet
}

// keySet is what an address gave. Its lock is held while it is fetched.
type keySet struct {
	sync.Mutex
	keys           []jose.JSONWebKey
	fetched, tried time.Time
}

// Named returns the first few keys that could have an id.
func Named(keys []jose.JSONWebKey, keyID string) []jose.JSONWebKey {
	keys = slices.DeleteFunc(slices.Clone(keys), func(key jose.JSONWebKey) bool { return keyID != "" && key.KeyID != "" && key.KeyID != keyID })
	return keys[:min(len(keys), maxTried)]
}

// Keys is [Named] for the set at an address. Keys that cannot be read are none.
func (c *Cache) Keys(ctx context.Context, address, keyID string) []jose.JSONWebKey {
	set, now := c.entry(address), c.Now()
	set.Lock()
	defer set.Unlock()
	if now.Sub(set.fetched) > life {
		set.keys = nil
	}
	if len(Named(set.keys, keyID)) == 0 && now.Sub(set.tried) > fetchPause {
		var found jose.JSONWebKeySet
		reply, err := c.Outbound.Get(context.WithoutCancel(ctx), address, "Accept", "application/json")
		if set.tried = c.Now(); err == nil && reply.OK() && len(reply.Body) <= maxBytes && json.Unmarshal(reply.Body, &found) == nil {
			set.keys, set.fetched = found.Keys, now
		}
	}
	return Named(set.keys, keyID)
}

func (c *Cache) entry(address string) *keySet {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cached[address] == nil {
		if len(c.cached) == maxCached || c.cached == nil {
			c.cached = map[string]*keySet{}
		}
		c.cached[address] = &keySet{}
	}
	return c.cached[address]
}
