package ratelimit

import (
	"net/netip"
	"testing"
	"time"
)

func TestABucketAllowsABurstAndThenItsRate(t *testing.T) {
	b, network, now := NewBuckets(2, 3), netip.MustParsePrefix("192.0.2.1/32"), time.Now()
	for i, want := range []time.Duration{0, 0, 0, 500 * time.Millisecond, 500 * time.Millisecond} {
		if got := b.Take(network, now); got != want {
			t.Errorf("request %d waits %v, want %v", i+1, got, want)
		}
	}
	if got := b.Take(network, now.Add(500*time.Millisecond)); got != 0 {
		t.Errorf("after the wait, it waits %v more", got)
	}
}

func TestAFloodOfNetworksNeitherGrowsMemoryNorFreesABusyOne(t *testing.T) {
	b, busy, now := NewBuckets(1, 1), netip.MustParsePrefix("192.0.2.1/32"), time.Now()
	b.Take(busy, now)
	address := netip.MustParseAddr("2001:db8::")
	for i := range 10 * generation {
		address = address.Next()
		b.Take(netip.PrefixFrom(address, 128), now)
		if i%1000 == 0 && b.Take(busy, now) == 0 {
			t.Fatal("the busy network was forgotten")
		}
	}
	if size := len(b.recent) + len(b.older); size > 2*generation {
		t.Errorf("%d buckets are held", size)
	}
}
