// Package ratelimit bounds how much work callers can cause over time: on one node, and on all nodes.
package ratelimit

import (
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// generation is how many networks are remembered before the quietest half is forgotten.
const generation = 16384

// Buckets is a token bucket for each network, in this node's memory. It holds at most
// twice [generation] of them, about 5 MB, and a forgotten network starts full.
type Buckets struct {
	perSecond rate.Limit
	burst     int

	mu            sync.Mutex
	recent, older map[netip.Prefix]*rate.Limiter
}

// NewBuckets allows a burst, and then perSecond.
func NewBuckets(perSecond float64, burst int) *Buckets {
	return &Buckets{perSecond: rate.Limit(perSecond), burst: burst}
}

// Take spends one token. If there is none, it returns how long until there is.
func (b *Buckets) Take(network netip.Prefix, now time.Time) (wait time.Duration) {
	bucket := b.bucket(network)
	if bucket.AllowN(now, 1) {
		return 0
	}
	return max(time.Millisecond, time.Duration((1-bucket.TokensAt(now))/float64(b.perSecond)*float64(time.Second)))
}

func (b *Buckets) bucket(network netip.Prefix) *rate.Limiter {
	b.mu.Lock()
	defer b.mu.Unlock()
	if bucket, ok := b.recent[network]; ok {
		return bucket
	}
	bucket, ok := b.older[network]
	if !ok {
		bucket = rate.NewLimiter(b.perSecond, b.burst)
	}
	if b.recent == nil || len(b.recent) == generation {
		b.older, b.recent = b.recent, map[netip.Prefix]*rate.Limiter{}
	}
	b.recent[network] = bucket
	return bucket
}
