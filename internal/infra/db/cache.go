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

// maxRemembered bounds a node's memory, to about 40 MB. Values of more than a few kilobytes should not be kept.
const maxRemembered = 1 << 15

// maxGathering is how long a read of the revision waits for the one before it, whose connection may have stalled.
const maxGathering = 50 * time.Millisecond

// memory is what has been read under one revision.
type memory struct {
	revision string

	mu     sync.RWMutex
	values map[memoryKey]any
}

type (
	memoryKey struct{ kind, name string }
	recallKey struct{}
)

// Recall reads the revision, and returns a context in which [Remembered] can use it. It is for one short piece of work.
func (d *DB) Recall(ctx context.Context) (context.Context, error) {
	if ctx.Value(recallKey{}) != nil {
		return ctx, nil
	}
	defer d.reads.Add(-1)
	if err := admit(ctx, &d.reads); err != nil {
		return ctx, err
	}
	read := d.recall.join(ctx, d)
	select {
	case <-read.done:
		return context.WithValue(ctx, recallKey{}, read.memory), read.err
	case <-ctx.Done():
		return ctx, ctx.Err()
	}
}

// recall lets requests share a read of the revision. A request joins only one that has not begun.
type recall struct {
	mu         sync.Mutex
	last, next *revisionRead
	memory     *memory
}

type revisionRead struct {
	done   chan struct{}
	memory *memory
	err    error
}

// join returns the next read. If there was none, the caller makes it.
func (r *recall) join(ctx context.Context, d *DB) *revisionRead {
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
	ctx = context.WithValue(fair.Exempt(context.WithoutCancel(ctx)), unshedKey{}, true)
	read.err = Get(ctx, d, `SELECT coalesce(max(stamp), '') FROM revisions`).Scan(&revision)
	r.mu.Lock()
	defer r.mu.Unlock()
	if read.err == nil && (r.memory == nil || r.memory.revision != revision) {
		r.memory = &memory{revision: revision, values: map[memoryKey]any{}}
	}
	if read.err == nil {
		read.memory = r.memory
	}
	return read
}

// Remembered returns what read returned earlier under the same revision, or else calls it. Without [DB.Recall], and in a transaction,
// it always does. Whatever changes what read would return must call [Tx.Revise]. The value is shared, and must not be changed.
func Remembered[T any](ctx context.Context, kind, name string, read func() (value T, keep bool, err error)) (T, error) {
	m, _ := ctx.Value(recallKey{}).(*memory)
	recalled := m != nil && !inTransaction(ctx)
	if recalled {
		if value, known := m.get(memoryKey{kind, name}).(T); known {
			return value, nil
		}
	}
	value, keep, err := read()
	if recalled && keep && err == nil {
		m.put(memoryKey{kind, strings.Clone(name)}, value)
	}
	return value, err
}

func (m *memory) get(key memoryKey) any {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.values[key]
}

// put makes room by forgetting at random.
func (m *memory) put(key memoryKey, value any) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for other := range m.values {
		if len(m.values) < maxRemembered {
			break
		}
		delete(m.values, other)
	}
	m.values[key] = value
}

// Revise makes every node forget what it remembers, once the transaction commits.
func (tx *Tx) Revise() {
	tx.revised = true
}

// storeRevision comes last, so that the one row is locked briefly and by nobody who waits for another.
// It is no counter, because a database that has been restored would count through the same numbers again.
func (tx *Tx) storeRevision(ctx context.Context) error {
	return tx.Later(ctx, `INSERT INTO revisions (name, stamp) VALUES ('rows', $1) ON CONFLICT (name) DO UPDATE SET stamp = $1`, rand.Text())
}
