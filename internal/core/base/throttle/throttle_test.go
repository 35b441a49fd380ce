package throttle

import (
	"context"
	"net/netip"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/schema"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// With the clock stopped, nothing refills.
func TestEachBucketEndsARunawayClient(t *testing.T) {
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	now := time.Now()
	d, err := db.Open(t.Context(), db.Config{Path: filepath.Join(t.TempDir(), "db"), Clock: func() time.Time { return now }})
	must(err)
	defer func() { must(d.Close()) }()
	must(d.Migrate(t.Context(), schema.Migrations))
	master, err := keys.ParseMaster(strings.Repeat("A", 43))
	must(err)
	limits := NewService(d, master, false)
	ctx, end := caller.NewRequests().Begin(t.Context(), netip.MustParseAddr("192.0.2.1"))
	defer end()

	for want, admitted := range map[int]func(context.Context) bool{
		50000: func(ctx context.Context) bool { return limits.Token(ctx, func() error { return nil }) == nil },
		1000:  func(ctx context.Context) bool { _, err := limits.Guess(ctx, "", "a@example.com"); return err == nil },
		100:   limits.MayLogError,
	} {
		served := 0
		for served <= want && admitted(ctx) {
			served++
		}
		if served != want {
			t.Errorf("%d were served, want %d", served, want)
		}
	}

	for range 150 {
		_ = limits.Signup(ctx)
	}
	recorded, err := db.Column[int](db.Get(ctx, d, `SELECT count(*) FROM events WHERE type = $1`, event.SignupRateLimited))
	if must(err); recorded != 90 {
		t.Errorf("150 signups recorded %d refusals, want 90", recorded)
	}
}
