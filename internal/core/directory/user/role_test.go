package user

import (
	"strconv"
	"testing"

	"github.com/lintel-id/lintel/internal/core/base/caller"
)

// There are so many that comparing each with each would take hours.
func TestPermissionsAreMergedAndComparedInLinearWork(t *testing.T) {
	many := make([]string, 1_000_000)
	for i := range many {
		many[i] = strconv.Itoa(1_000_000 + i)
	}
	merged := Roles{{Permissions: many}, {Permissions: many}}.Permissions()
	if holder := (caller.Caller{Permissions: many[1:]}); len(merged) != len(many) || holder.RequireAll(merged[1:]) != nil || holder.RequireAll(merged) == nil {
		t.Errorf("%d permissions were merged into %d, or compared wrongly", len(many), len(merged))
	}
}
