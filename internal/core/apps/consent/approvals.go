package consent

import (
	"database/sql/driver"
	"maps"
	"slices"

	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// These keep a row bounded. Forgetting only means asking again.
const (
	maxAudiences = 200
	maxApproved  = 2000
)

// approvals is the scopes that a user saw and allowed, by the address of the API that they were for.
// The empty address is the server's own audience, which allowing something at an API does not open.
type approvals map[string]scope.Set

func audiences(resources []string) []string {
	if len(resources) == 0 {
		return []string{""}
	}
	return resources
}

// Approved returns what the user allowed at every one of some APIs, and whether they were asked about each.
func (g Grant) Approved(flat scope.Flat, resources []string) (allowed scope.Set, asked bool) {
	for i, address := range audiences(resources) {
		here, known := g.approved[address]
		if !known {
			return nil, false
		}
		if i == 0 {
			allowed = here
		}
		within := func(set scope.Set) func(string) bool { return func(name string) bool { return flat.Covers(set, name) } }
		allowed = slices.Concat(allowed.Keep(within(here)), here.Keep(within(allowed))).Reduce(flat)
	}
	return allowed, true
}

// hasAny reports whether a scope that is now declined was allowed before.
func (a approvals) hasAny(more Addition) bool {
	return slices.ContainsFunc(audiences(more.Resources), func(address string) bool {
		return slices.ContainsFunc(a[address], func(name string) bool { return slices.Contains(more.Declined, name) })
	})
}

func (a approvals) with(more Addition) approvals {
	wider, approved := approvals{}, 0
	for _, set := range a {
		approved += len(set)
	}
	if len(a) < maxAudiences && approved < maxApproved {
		maps.Copy(wider, a)
	}
	for _, address := range audiences(more.Resources) {
		wider[address] = more.widen(wider[address].Keep(func(name string) bool { return !slices.Contains(more.Declined, name) }))
	}
	return wider
}

// Value stores the approvals as JSON.
func (a approvals) Value() (driver.Value, error) {
	return db.JSONValue(a)
}

// Scan reverses Value.
func (a *approvals) Scan(src any) error {
	return db.ScanJSON(src, a)
}
