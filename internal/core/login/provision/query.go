package provision

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	// MaxCount is the longest page.
	MaxCount = 200
	// maxCandidates is how many resources one filter is tried on.
	maxCandidates = 2000
	// maxListedMembers ends a page of groups early, once it holds that many members.
	maxListedMembers = 10_000
)

// Query asks for a page of one kind.
type Query struct {
	Kind   scim.Kind
	Filter scim.Filter
	// Skip is how many to leave out at the start. The order is that in which they were made.
	Skip, Count int
	WithMembers bool
}

// Show is the resource as it is sent, with its address below a workspace's SCIM address.
func (r Resource) Show(base string) scim.Document {
	doc := maps.Clone(r.Document)
	doc["id"], doc["schemas"], doc["meta"] = r.ID, r.Kind.SchemasOf(doc), map[string]any{
		"resourceType": string(r.Kind), "location": base + r.Kind.Endpoint() + "/" + r.ID,
		"created": r.CreatedAt.Format(time.RFC3339), "lastModified": r.UpdatedAt.Format(time.RFC3339),
	}
	if r.Kind == scim.Group {
		members := make([]any, len(r.Members))
		for i, memberID := range r.Members {
			members[i] = map[string]any{"value": memberID, "$ref": base + scim.User.Endpoint() + "/" + memberID, "type": string(scim.User)}
		}
		doc["members"] = members
	}
	return doc
}

// Get returns a resource.
func (d Directory) Get(ctx context.Context, kind scim.Kind, resourceID string, withMembers bool) (Resource, error) {
	r, err := resourceByID(ctx, d.s.DB, d.workspaceID, kind, resourceID)
	if err == nil && withMembers && kind == scim.Group {
		r.Members, err = membersOf(ctx, d.s.DB, r.ID)
	}
	return r, err
}

// List returns a page, and how many there are in all.
func (d Directory) List(ctx context.Context, q Query) (page []Resource, total int, err error) {
	const all = `FROM scim_resources WHERE workspace_id = $1 AND kind = $2`
	if q.Count = min(q.Count, MaxCount); q.Filter.Empty() {
		if total, err = db.Column[int](db.Get(ctx, d.s.DB, `SELECT count(*) `+all, d.workspaceID, q.Kind)); err == nil {
			// What is skipped is read from the index alone.
			page, err = db.All(ctx, d.s.DB, scanResource, selectResource+`WHERE id IN (SELECT id `+all+` ORDER BY id LIMIT $3 OFFSET $4) ORDER BY id`,
				d.workspaceID, q.Kind, q.Count, q.Skip)
		}
	} else {
		page, err = d.filter(ctx, q)
		total, page = len(page), page[min(q.Skip, len(page)):]
		page = page[:min(q.Count, len(page))]
	}
	for i, listed := 0, 0; i < len(page) && err == nil && q.WithMembers && q.Kind == scim.Group; i++ {
		page[i].Members, err = membersOf(ctx, d.s.DB, page[i].ID)
		if listed += len(page[i].Members); listed >= maxListedMembers {
			page = page[:i+1]
		}
	}
	return page, total, err
}

func (d Directory) filter(ctx context.Context, q Query) (passed []Resource, err error) {
	condition, args := d.narrow(q)
	candidates, err := db.All(ctx, d.s.DB, scanResource, selectResource+`WHERE `+condition+` LIMIT `+strconv.Itoa(maxCandidates+1), args...)
	if len(candidates) > maxCandidates {
		return nil, fault.New(scim.TooMany, "among more than %d, a filter must have an eq on id, %s, externalId or an email", maxCandidates, q.Kind.NameAttribute())
	}
	slices.SortFunc(candidates, func(a, b Resource) int { return strings.Compare(a.ID, b.ID) })
	for i := 0; i < len(candidates) && err == nil; i++ {
		probe := candidates[i]
		if probe.workspaceID != d.workspaceID || probe.Kind != q.Kind {
			continue
		}
		if probe.Members, err = d.membersAmong(ctx, probe.ID, q.Filter.MemberIDs); q.Filter.Matches(probe.Show("")) {
			passed = append(passed, candidates[i])
		}
	}
	return passed, err
}

// narrow returns a condition that an index answers, and that every resource which passes the filter meets.
func (d Directory) narrow(q Query) (condition string, args []any) {
	equals, prefix := scim.Document(q.Filter.Equals()), d.workspaceID+string(q.Kind)
	folded := func(path string) string { return strings.ToLower(equals.Text(path)) }
	switch {
	case folded("id") != "":
		return `id = $1`, []any{folded("id")}
	case folded(q.Kind.NameAttribute()) != "":
		return hasName, []any{prefix + folded(q.Kind.NameAttribute())}
	case folded("externalId") != "":
		return hasExternalID, []any{prefix + equals.Text("externalId")}
	case folded("emails.value") != "":
		return `id IN (SELECT resource_id FROM scim_emails WHERE workspace_id = $1 AND email = $2)`, []any{d.workspaceID, folded("emails.value")}
	case folded("members.value") != "":
		return `id IN (SELECT group_id FROM scim_members WHERE member_id = $1)`, []any{folded("members.value")}
	}
	return `workspace_id = $1 AND kind = $2`, []any{d.workspaceID, q.Kind}
}

func (d Directory) membersAmong(ctx context.Context, groupID string, ids []string) ([]string, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	args := []any{groupID}
	for _, memberID := range ids {
		args = append(args, memberID)
	}
	return db.All(ctx, d.s.DB, db.Column[string], `SELECT member_id FROM scim_members WHERE group_id = $1 AND member_id IN (`+db.List(2, len(ids))+`)`, args...)
}
