// Package ratelimit bounds how much work callers can cause: at once, over time on one node,
// and over time on all nodes.
package ratelimit

import (
	"context"
	"errors"
	"net/netip"
	"sync"
)

// fullLines is how many networks' lines can be full before everyone is refused.
const fullLines = 8

// ErrBusy means that a queue is full.
var ErrBusy = errors.New("too much work is waiting")

// Queue lets a fixed number of callers work at once, while a bounded number wait.
//
// Each network waits in a line of its own, and only the front of each line competes for a turn.
// So a flood from one network delays the others by a few turns, and fills only its own line.
type Queue struct {
	running chan struct{}
	perLine int

	mu    sync.Mutex
	lines map[netip.Prefix]*line
	total int
}

type line struct {
	front  chan struct{}
	length int
}

// NewQueue returns an empty queue. Each network may have this many waiting.
func NewQueue(running, waiting int) *Queue {
	return &Queue{running: make(chan struct{}, running), perLine: running + waiting, lines: map[netip.Prefix]*line{}}
}

// Enter waits for a turn, which the caller ends by calling leave.
func (q *Queue) Enter(ctx context.Context, from netip.Prefix) (leave func(), err error) {
	l := q.join(from)
	if l == nil {
		return nil, ErrBusy
	}
	select {
	case l.front <- struct{}{}:
		select {
		case q.running <- struct{}{}:
			return func() { <-q.running; <-l.front; q.quit(from, l) }, nil
		case <-ctx.Done():
			<-l.front
		}
	case <-ctx.Done():
	}
	q.quit(from, l)
	return nil, ctx.Err()
}

func (q *Queue) join(from netip.Prefix) *line {
	q.mu.Lock()
	defer q.mu.Unlock()
	l := q.lines[from]
	if l == nil {
		l = &line{front: make(chan struct{}, cap(q.running))}
	}
	if l.length == q.perLine || q.total == fullLines*q.perLine {
		return nil
	}
	q.lines[from] = l
	l.length++
	q.total++
	return l
}

func (q *Queue) quit(from netip.Prefix, l *line) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.total--
	if l.length--; l.length == 0 {
		delete(q.lines, from)
	}
}
