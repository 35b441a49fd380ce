package db

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
)

// A few kinds of row are read by nearly every request and seldom change. A node remembers them for as long as the
// database's revision stays the same. Each request reads that revision first, and each change to such a row replaces
// it in the same transaction, so no request on any node sees a row that was changed before the request began.

// maxRemembered bounds a node's memory.
const maxRemembered = 1024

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
	if inTransaction(ctx) {
		return ctx, ErrInTransaction
	}
	read := d.recall.join(ctx, d)
	return context.WithValue(ctx, recallKey{}, read.memory), read.err
}

// recall lets requests share a read of the revision. A request joins only one that has not begun.
type recall struct {
	mu   sync.Mutex
	next *revisionRead
	// reading is held for the length of a read, and guards memory.
	reading sync.Mutex
	memory  *memory
}

type revisionRead struct {
	done   chan struct{}
	memory *memory
	err    error
}

func (r *recall) join(ctx context.Context, d *DB) *revisionRead {
	r.mu.Lock()
	read, leads := r.next, r.next == nil
	if leads {
		read = &revisionRead{done: make(chan struct{})}
		r.next = read
	}
	r.mu.Unlock()
	if !leads {
		<-read.done
		return read
	}
	defer close(read.done)
	r.reading.Lock()
	defer r.reading.Unlock()
	r.mu.Lock()
	r.next = nil
	r.mu.Unlock()
	var revision string
	read.err = Get(context.WithoutCancel(ctx), d, `SELECT coalesce(max(stamp), '') FROM revisions`).Scan(&revision)
	if r.memory == nil || r.memory.revision != revision || read.err != nil {
		r.memory = &memory{revision: revision, values: map[memoryKey]any{}}
	}
	read.memory = r.memory
	return read
}

// Remembered returns what read returned earlier under the same revision, or else calls it. Without [DB.Recall], and in a transaction,
// it always does. Whatever changes what read would return must call [Tx.Revise]. The value is shared, and must not be changed.
func Remembered[T any](ctx context.Context, kind, name string, read func() (value T, keep bool, err error)) (T, error) {
	m, recalled := ctx.Value(recallKey{}).(*memory)
	if recalled = recalled && !inTransaction(ctx); recalled {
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
