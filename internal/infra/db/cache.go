package db

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
	"time"

	"github.com/lintel-id/lintel/internal/infra/fair"
)

// A few kinds of row are read by nearly every request and seldom change. A node remembers them for as long as the
// database's revision stays the same. Each request reads that revision first, and each change to such a row replaces
// it in the same transaction, so no request on any node sees a row that was changed before the request began.

// maxCached bounds a node's memory, to about 40 MB. Values of more than a few kilobytes should not be kept.
const maxCached = 1 << 15

// maxGathering is how long a read of the revision waits for the one before it, whose connection may have stalled.
const maxGathering = 50 * time.Millisecond

// cache is what has been read under one revision.
type cache struct {
	revision string

	mu     sync.RWMutex
	values map[cacheKey]any
}

type (
	cacheKey        struct{ kind, name string }
	cacheContextKey struct{}
)

// WithCache reads the revision, and returns a context in which [Cached] can use it. It is for one short piece of work.
func (d *DB) WithCache(ctx context.Context) (context.Context, error) {
	if ctx.Value(cacheContextKey{}) != nil {
		return ctx, nil
	}
	defer d.reads.Add(-1)
	if err := admit(ctx, &d.reads); err != nil {
		return ctx, err
	}
	read := d.revisions.join(ctx, d)
	select {
	case <-read.done:
		return context.WithValue(ctx, cacheContextKey{}, read.cache), read.err
	case <-ctx.Done():
		return ctx, ctx.Err()
	}
}

// revisionReader lets requests share a read of the revision. A request joins only one that has not begun.
type revisionReader struct {
	mu         sync.Mutex
	last, next *revisionRead
	cache      *cache
}

type revisionRead struct {
	done  chan struct{}
	cache *cache
	err   error
}

// join returns the next read. If there was none, the caller makes it.
func (r *revisionReader) join(ctx context.Context, d *DB) *revisionRead {
	r.mu.Lock()
	if read := r.next; read != nil {
		r.mu.Unlock()
		return read
	}
	last, read := r.last, &revisionRead{done: make(chan struct{})}
	r.next = read
	r.mu.Unlock()
	defer close(read.done)
	if last != nil {
		select {
		case <-last.done:
		case <-time.After(maxGathering):
		}
	}
	r.mu.Lock()
	r.last, r.next = read, nil
	r.mu.Unlock()

	var revision string
	// Other requests wait for this read, so it must not wait for a turn.
	ctx = context.WithValue(fair.Exempt(context.WithoutCancel(ctx)), unlimitedKey{}, true)
	read.err = Get(ctx, d, `SELECT coalesce(max(stamp), '') FROM revisions`).Scan(&revision)
	r.mu.Lock()
	defer r.mu.Unlock()
	if read.err == nil && (r.cache == nil || r.cache.revision != revision) {
		r.cache = &cache{revision: revision, values: map[cacheKey]any{}}
	}
	if read.err == nil {
		read.cache = r.cache
	}
	return read
}

// Cached returns what read returned earlier under the same revision, or else calls it. Without [DB.WithCache], and in a transaction,
// it always does. Whatever changes what read would return must call [Tx.InvalidateCache]. The value is shared, and must not be changed.
func Cached[T any](ctx context.Context, kind, name string, read func() (value T, keep bool, err error)) (T, error) {
	m, _ := ctx.Value(cacheContextKey{}).(*cache)
	cached := m != nil && !inTransaction(ctx)
	if cached {
		if value, known := m.get(cacheKey{kind, name}).(T); known {
			return value, nil
		}
	}
	value, keep, err := read()
	if cached && keep && err == nil {
		m.put(cacheKey{kind, strings.Clone(name)}, value)
	}
	return value, err
}

func (m *cache) get(key cacheKey) any {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.values[key]
}

// put makes room by forgetting at random.
func (m *cache) put(key cacheKey, value any) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for other := range m.values {
		if len(m.values) < maxCached {
			break
		}
		delete(m.values, other)
	}
	m.values[key] = value
}

// InvalidateCache makes every node forget what it remembers, once the transaction commits.
func (tx *Tx) InvalidateCache() {
	tx.invalidated = true
}

// storeRevision comes last, so that the one row is locked briefly and by nobody who waits for another.
// It is no counter, because a database that has been restored would count through the same numbers again.
func (tx *Tx) storeRevision(ctx context.Context) error {
	return tx.ExecLater(ctx, `INSERT INTO revisions (name, stamp) VALUES ('rows', $1) ON CONFLICT (name) DO UPDATE SET stamp = $1`, rand.Text())
}
