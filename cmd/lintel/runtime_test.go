package main

import "testing"

func TestMemoryIsReleasedOnceAfterEachBusySpell(t *testing.T) {
	var (
		watch     idleWatch
		allocated uint64
	)
	for i, tick := range []struct {
		megabytes uint64
		releases  bool
	}{{500, false}, {500, false}, {1, true}, {1, false}, {5, false}, {0, false}, {20, false}, {0, true}} {
		if allocated += tick.megabytes << 20; watch.fellIdle(allocated) != tick.releases {
			t.Errorf("at tick %d, want %t", i, tick.releases)
		}
	}
}
