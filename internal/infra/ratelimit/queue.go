// Package ratelimit bounds how much work callers can cause: at once, over time on one node,
// and over time on all nodes.
package ratelimit

import (
	"context"
	"errors"
)

// ErrBusy means that a queue is full.
var ErrBusy = errors.New("too much work is waiting")

// Queue lets a fixed number of callers work at once, and a fixed number more wait.
type Queue struct {
	running  chan struct{}
	admitted chan struct{}
}

// NewQueue returns an empty queue.
func NewQueue(running, waiting int) *Queue {
	return &Queue{running: make(chan struct{}, running), admitted: make(chan struct{}, running+waiting)}
}

// Enter waits for a turn, which the caller ends by calling leave.
func (q *Queue) Enter(ctx context.Context) (leave func(), err error) {
	select {
	case q.admitted <- struct{}{}:
	default:
		return nil, ErrBusy
	}
	select {
	case q.running <- struct{}{}:
		return func() { <-q.running; <-q.admitted }, nil
	case <-ctx.Done():
		<-q.admitted
		return nil, ctx.Err()
	}
}
