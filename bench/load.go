package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"sync"
	"time"
)

var errNoSuccess = errors.New("no request succeeded")

// step does one unit of work. It returns the access token that it got, if it is work that gets one.
type step func() (token string, err error)

// load is callers that are ready to repeat their steps.
type load struct {
	callers []*caller
	steps   []step
	// pause comes between the steps of each caller.
	pause time.Duration
}

// round is what one stretch of load came to.
type round struct {
	rate float64
	p99  time.Duration
	// shed counts the replies that were 503, which are in neither figure.
	shed   int
	tokens []string
}

func (s *server) newLoad(ctx context.Context, w work, size int) (*load, error) {
	l := &load{}
	for i := range size {
		c := newCaller(ctx)
		c.number = i
		next, err := w.prepare(s, c)
		if l.callers, l.steps = append(l.callers, c), append(l.steps, next); err != nil {
			return l, err
		}
		// Some servers drop a connection that idles while the rest prepare.
		c.close()
	}
	return l, nil
}

func (l *load) close() {
	for _, c := range l.callers {
		c.close()
	}
}

// run repeats every step for a time. Any failure but a 503 ends it.
func (l *load) run(ctx context.Context, length time.Duration) (r round, err error) {
	var (
		mu      sync.Mutex
		times   []time.Duration
		running sync.WaitGroup
	)
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	for _, next := range l.steps {
		running.Go(func() {
			for ctx.Err() == nil {
				sent := time.Now()
				token, failure := next()
				mu.Lock()
				switch {
				case errors.Is(failure, errShed):
					r.shed++
				case failure != nil:
					err = failure
					cancel()
				default:
					times, r.tokens = append(times, time.Since(sent)), append(r.tokens, token)
				}
				mu.Unlock()
				if errors.Is(failure, errShed) {
					time.Sleep(time.Second)
				}
				time.Sleep(l.pause)
			}
		})
	}
	running.Wait()
	if len(times) == 0 || err != nil {
		return r, cmp.Or(err, errNoSuccess)
	}
	slices.Sort(times)
	r.rate, r.p99 = float64(len(times))/time.Since(began).Seconds(), times[len(times)*99/100]
	return r, nil
}

// measure gives each server the median of several rounds, after a warm-up.
// Servers take turns round by round, so that a machine whose speed drifts treats them alike.
func measure(ctx context.Context, servers []*server, w work) (err error) {
	loads, all := make([]*load, len(servers)), make([][]round, len(servers))
	for turn := range 1 + *rounds {
		for i, s := range servers {
			var r round
			if turn > 0 {
				r, err = s.checkedRound(ctx, w, loads[i])
				all[i] = append(all[i], r)
			} else if loads[i], err = s.newLoad(ctx, w, *connections); err == nil {
				_, err = loads[i].run(ctx, *duration*time.Duration(max(1, s.warmUpRounds)))
			}
			if loads[i].close(); err != nil {
				return fmt.Errorf("%s, %s: %w\n%s", s.name, w.name, err, s.logged())
			}
		}
	}
	for i, s := range servers {
		slices.SortFunc(all[i], func(a, b round) int { return cmp.Compare(a.rate, b.rate) })
		s.results[w.name] = all[i][*rounds/2]
		log.Printf("%s, %s: %s, from %.0f to %.0f", w.name, s.name, s.results[w.name], all[i][0].rate, all[i][*rounds-1].rate)
	}
	return nil
}

func (s *server) checkedRound(ctx context.Context, w work, l *load) (round, error) {
	r, err := l.run(ctx, *duration)
	if err == nil && r.shed > 0 {
		err = errShed
	}
	return round{rate: r.rate, p99: r.p99}, cmp.Or(err, s.check(ctx, w, r.tokens))
}

func (r round) String() string {
	if r.rate == 0 {
		return ""
	}
	return fmt.Sprintf("%.0f (%.0f ms)", r.rate, math.Ceil(r.p99.Seconds()*1000))
}
