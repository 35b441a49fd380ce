package ratelimit

import (
	"sync"
	"time"
)

// Windows counts by name in this node's memory. Each name's window opens with the first thing counted.
// It forgets a name only after its window has closed, so that no number of other names resets a count.
type Windows struct {
	Length time.Duration

	mu            sync.Mutex
	turned        time.Time
	recent, older map[string]window
}

type window struct {
	total  int
	closes time.Time
}

// Take counts one more. If that is over the limit, it returns how long until the window closes.
func (w *Windows) Take(name string, limit int, now time.Time) (wait time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if now.Sub(w.turned) >= w.Length {
		w.older, w.recent, w.turned = w.recent, map[string]window{}, now
	}
	open, known := w.recent[name]
	if !known {
		open = w.older[name]
	}
	if !now.Before(open.closes) {
		open = window{closes: now.Add(w.Length)}
	}
	if open.total >= limit {
		return open.closes.Sub(now)
	}
	open.total++
	w.recent[name] = open
	return 0
}
