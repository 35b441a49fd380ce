package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"time"
)

// The quiet tenant asks for a few hundred tokens a second.
const (
	quietConnections = 4
	quietPause       = 10 * time.Millisecond
	// settle lets the server finish one noise before the next.
	settle = time.Second
)

// neighbours prints a quiet tenant's p99 alone, beside each kind of noise, and beside all of them at once.
func neighbours(ctx context.Context, servers []*server) error {
	picked, err := regexp.Compile("(?i)" + *workNames)
	if err != nil {
		return err
	}
	// Sending megabytes on the one thread would be counted as the quiet tenant's wait.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	noises, alone := make([][]noise, len(servers)), make([]time.Duration, len(servers))
	for i, s := range servers {
		if noises[i], err = s.noisyTenant(ctx); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	// A cold server, or a disk still busy with the set-up, would make the figure for the tenant alone too generous.
	syscall.Sync()
	for _, s := range servers {
		if _, _, err := s.beside(ctx, nil); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	printHeader("a quiet tenant's p99, beside a tenant that", len(servers), func(i int) string { return servers[i].name })
	row := func(name string, pick func(all []noise) []noise) error {
		cells := make([]string, len(servers))
		for i, s := range servers {
			p99, noisy, err := s.beside(ctx, pick(noises[i]))
			if err != nil {
				return fmt.Errorf("%s, %s: %w\n%s", s.name, name, err, s.logged())
			}
			alone[i] = cmp.Or(alone[i], p99)
			cells[i] = fmt.Sprintf("%.1f ms, %.1f ×, noise at %.1f a second", p99.Seconds()*1000, p99.Seconds()/alone[i].Seconds(), noisy)
		}
		printRow(name, len(cells), func(i int) string { return cells[i] })
		return nil
	}
	err = row("does nothing", func([]noise) []noise { return nil })
	for i, n := range noises[0] {
		if err == nil && picked.MatchString(n.name) {
			err = row(n.name, func(all []noise) []noise { return all[i : i+1] })
		}
	}
	if name := "does all of that at once"; err == nil && picked.MatchString(name) {
		err = row(name, slices.Clone)
	}
	return err
}

// beside measures the quiet tenant while the usual number of connections repeat some noises. It also returns their rate.
func (s *server) beside(ctx context.Context, noises []noise) (p99 time.Duration, rate float64, err error) {
	quiet, err := s.newLoad(ctx, machineJWT, quietConnections)
	defer quiet.close()
	if quiet.pause = quietPause; err != nil {
		return 0, 0, err
	}
	var (
		length  = *duration * time.Duration(*rounds)
		loud    round
		failed  error
		running sync.WaitGroup
	)
	// Requests that are still waiting for their turn at the end are dropped.
	noisyCtx, hangUp := context.WithCancel(ctx)
	if len(noises) > 0 {
		noisy, _ := s.newLoad(noisyCtx, work{prepare: func(_ *server, c *caller) (step, error) { return noises[c.number%len(noises)].step(c), nil }},
			max(*connections, len(noises)))
		defer noisy.close()
		running.Go(func() { loud, failed = noisy.run(ctx, length) })
	}
	r, err := quiet.run(ctx, length)
	hangUp()
	running.Wait()
	time.Sleep(settle)
	// Long requests that share their turns may all be under way still.
	if errors.Is(failed, errNoSuccess) {
		failed = nil
	}
	if err == nil && r.shed > 0 {
		err = fmt.Errorf("the quiet tenant: %w", errShed)
	}
	return r.p99, loud.rate, cmp.Or(err, failed, s.check(ctx, machineJWT, r.tokens))
}

// noise is the dearest request that some route takes.
type noise struct {
	name string
	// status is the reply that it is meant to get. Any other but 503 ends the run.
	status int
	next   func() request
}

func (n noise) step(c *caller) step {
	c.deaf = true
	return func() (string, error) {
		got, err := c.send(n.next())
		switch {
		case c.ctx.Err() != nil, errors.Is(err, syscall.EPIPE), errors.Is(err, syscall.ECONNRESET):
			// It hung up, or was refused before its body had been sent.
			return "", errShed
		case err == nil && got.StatusCode != n.status:
			err = got.unexpected()
		}
		return "", err
	}
}
