package scope

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Who wrote an entry's sentence.
const (
	byPreset = "preset"
	byAdmin  = "admin"
	byRoutes = "routes"
)

// Derived is a scope that routes give.
type Derived struct {
	Entry
	// Summarised is false where no route had a summary, and the sentence was made up from paths.
	Summarised bool
}

// Merge is what bringing derived scopes into a catalogue changes. It removes none.
type Merge struct {
	Added, Reworded []Entry
	// Kept entries have a sentence that an admin wrote, in place of the one that the routes give.
	Kept []Entry
}

// PlanMerge compares derived scopes with a catalogue, and refuses more than its quota has room for.
func PlanMerge(ctx context.Context, r db.Reader, tenantID string, derived []Derived) (m Merge, err error) {
	type stored struct {
		Entry
		author string
	}
	rows, err := db.All(ctx, r, func(row db.Row) (s stored, err error) {
		err = row.Scan(&s.Name, &s.Description, &s.author)
		return s, err
	}, `SELECT name, description, author FROM scopes WHERE tenant_id = $1`, tenantID)
	catalogue := map[string]stored{}
	for _, s := range rows {
		catalogue[s.Name] = s
	}
	for _, d := range derived {
		if own := builtinDescription(d.Name); own != "" {
			// The scope now does two things, and its sentence must tell both.
			both := []rune(own + "; " + d.Description)
			d.Description, d.Summarised = string(both[:min(len(both), MaxDescription)]), true
		}
		switch old, listed := catalogue[d.Name]; {
		case !listed:
			m.Added = append(m.Added, d.Entry)
		case old.Description == d.Description:
		case old.author == byAdmin:
			m.Kept = append(m.Kept, old.Entry)
		case old.author == byRoutes || d.Summarised:
			m.Reworded = append(m.Reworded, d.Entry)
		}
	}
	room, unread := quota.Read(ctx, r, tenantID, quota.Scopes)
	return m, cmp.Or(err, unread, room.Room(len(m.Added)))
}

// StoreDerived carries out part of a merge. It spares a sentence that an admin has written since that was planned.
func StoreDerived(ctx context.Context, tx *db.Tx, tenantID string, entries []Entry) error {
	return put(ctx, tx, tenantID, byRoutes, entries)
}
