package ratelimit

import (
	"errors"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
)

func TestAFloodFillsOnlyItsOwnLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, flood, other := NewQueue(1, 50), netip.MustParsePrefix("192.0.2.1/32"), netip.MustParsePrefix("192.0.2.2/32")
		release, err := q.Enter(t.Context(), flood)
		if err != nil {
			t.Fatal(err)
		}
		var (
			served []netip.Prefix
			wg     sync.WaitGroup
		)
		for _, from := range append(slices.Repeat([]netip.Prefix{flood}, 50), other) {
			wg.Go(func() {
				if leave, err := q.Enter(t.Context(), from); err == nil {
					served = append(served, from)
					leave()
				}
			})
			synctest.Wait()
		}
		if _, err := q.Enter(t.Context(), flood); !errors.Is(err, ErrBusy) {
			t.Errorf("a full line gave %v", err)
		}
		release()
		wg.Wait()
		if len(served) != 51 || served[0] != other || len(q.lines) != 0 {
			t.Errorf("%d were served, the other network in place %d, and %d lines are left", len(served), slices.Index(served, other), len(q.lines))
		}
	})
}
