package throttle_test

import (
	"net/netip"
	"path/filepath"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/throttle"
	"github.com/lintel-id/lintel/internal/infra/db"
)

func TestSuccessfulTokenRequestsHaveAGenerousLimit(t *testing.T) {
	now := time.Now()
	d, err := db.Open(t.Context(), db.Config{Path: filepath.Join(t.TempDir(), "db"), Clock: func() time.Time { return now }})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = d.Close() }()
	limits, ctx := throttle.NewService(d, nil, false), access.WithAddress(t.Context(), netip.MustParseAddr("192.0.2.1"))
	for _, want := range []int{50000, 5000} {
		served := 0
		for range want + 1 {
			err = limits.Token(ctx, func() error { served++; return nil })
		}
		if served != want || !fault.Is(err, fault.RateLimited) {
			t.Errorf("%d were served, want %d, and the last got %v", served, want, err)
		}
		now = now.Add(time.Second)
	}
}
