package provision

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	// memberBatch is how many members one transaction adds or removes, so that a large group holds up no sign-in.
	memberBatch   = 100
	maxAdminGroup = 500
)

type memberChange struct {
	memberID string
	joins    bool
}

func membersOf(ctx context.Context, r db.Reader, groupID string) ([]string, error) {
	return db.All(ctx, r, db.Column[string], `SELECT member_id FROM scim_members WHERE group_id = $1 ORDER BY member_id`, groupID)
}

// planMembers lists what a change comes to, removals first. A member who is no user of the workspace refuses the whole,
// unless the change could also remove someone: a provider goes on listing a user who has been erased here.
func (d Directory) planMembers(ctx context.Context, groupID string, change scim.Members) (changes []memberChange, err error) {
	wanted := map[string]bool{}
	if maps.Copy(wanted, change.Wanted); groupID != "" {
		group, err := resourceByID(ctx, d.s.DB, d.workspaceID, scim.Group, groupID)
		if err == nil && change.Replace {
			group.Members, err = membersOf(ctx, d.s.DB, group.ID)
		}
		if err != nil {
			return nil, err
		}
		for _, memberID := range group.Members {
			if wanted[memberID] {
				delete(wanted, memberID)
			} else {
				wanted[memberID] = false
			}
		}
	}
	var joining []string
	for _, memberID := range slices.Sorted(maps.Keys(wanted)) {
		if wanted[memberID] {
			joining = append(joining, memberID)
		} else {
			changes = append(changes, memberChange{memberID: memberID})
		}
	}
	var unknown error
	removes := groupID != "" && (change.Replace || len(changes) > 0)
	for batch := range slices.Chunk(joining, memberBatch) {
		users, err := d.usersAmong(ctx, batch)
		if err != nil {
			return nil, err
		}
		for _, memberID := range batch {
			if memberID != "" && slices.Contains(users, memberID) {
				changes = append(changes, memberChange{memberID, true})
			} else if unknown == nil {
				unknown = fault.New(scim.InvalidValue, "the member %.60q is not a user of this workspace", memberID).
					Because("a group was sent with a member who is not a user here")
			}
		}
	}
	if unknown != nil && !removes {
		return nil, unknown
	}
	_ = d.LogFailure(ctx, unknown)
	return changes, nil
}

// usersAmong gives "" in the place of an id that is no user's of the workspace.
func (d Directory) usersAmong(ctx context.Context, ids []string) ([]string, error) {
	// A list of one length keeps the statement prepared.
	args := []any{d.workspaceID + string(scim.User)}
	for i := range memberBatch {
		args = append(args, ids[i%len(ids)])
	}
	// With IN, PostgreSQL may settle on a plan that goes through every resource.
	return db.All(ctx, d.s.DB, db.Column[string], `
		SELECT coalesce((SELECT id FROM scim_resources WHERE id = asked.column1 AND workspace_id || kind = $1), '')
		FROM (VALUES (`+strings.ReplaceAll(db.List(2, memberBatch), ", ", "), (")+`)) AS asked`, args...)
}

// changeMembers takes several transactions for many changes. If one fails, sending the same again goes on from there.
func (d Directory) changeMembers(ctx context.Context, groupID string, changes []memberChange) error {
	for batch := range slices.Chunk(changes, memberBatch) {
		err := d.write(ctx, func(ctx context.Context, tx *db.Tx, c company) error {
			group, err := resourceByID(ctx, tx, c.ID, scim.Group, groupID)
			for i := 0; i < len(batch) && err == nil; i++ {
				err = batch[i].apply(ctx, tx, group)
			}
			if err != nil {
				return err
			}
			return group.requireSmall(ctx, tx)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (change memberChange) apply(ctx context.Context, tx *db.Tx, group Resource) error {
	statement := `DELETE FROM scim_members WHERE group_id = $1 AND member_id = $2`
	if change.joins {
		// The user may have been deleted since the change was planned.
		statement = `INSERT INTO scim_members (group_id, member_id) SELECT $1, id FROM scim_resources WHERE id = $2 ON CONFLICT DO NOTHING`
	}
	if group.Role != workspace.Admin {
		return tx.ExecLater(ctx, statement, group.ID, change.memberID)
	}
	if changed, err := tx.Affected(ctx, statement, group.ID, change.memberID); changed == 0 {
		return err
	}
	return giveRole(ctx, tx, group, change.memberID)
}

// requireEmpty keeps a member who was added meanwhile from keeping the role of a group that has gone.
func requireEmpty(ctx context.Context, r db.Reader, groupID string) error {
	if some, err := db.Exists(ctx, r, `SELECT 1 FROM scim_members WHERE group_id = $1`, groupID); !some {
		return err
	}
	return fault.New(fault.Unavailable, "members were added to the group while it was being deleted; try again")
}

func roleByGroups(ctx context.Context, r db.Reader, memberID string) (workspace.Role, error) {
	admin, err := db.Exists(ctx, r, `
		SELECT 1 FROM scim_members JOIN scim_resources ON id = group_id WHERE member_id = $1 AND role = $2`, memberID, workspace.Admin)
	if admin {
		return workspace.Admin, nil
	}
	return workspace.Regular, err
}

// giveRole makes a user's role in the workspace the one that their groups give them now.
func giveRole(ctx context.Context, tx *db.Tx, group Resource, memberID string) error {
	member, err := scanResource(db.Get(ctx, tx, selectResource+`WHERE id = $1`, memberID))
	if member.userID == "" {
		return err
	}
	role, err := roleByGroups(ctx, tx, memberID)
	if err != nil {
		return err
	}
	return workspace.SetProvisionedRole(ctx, tx, group.workspaceID, member.userID, role)
}

// Groups lists those that a workspace's provider has sent, to its admins.
func (s *Service) Groups(ctx context.Context, who caller.Caller, workspaceID string, page paging.Request) (paging.Page[Resource], error) {
	w, err := connection.Administered(ctx, s.DB, who, workspaceID)
	if err != nil {
		return paging.Page[Resource]{}, err
	}
	groups, err := db.All(ctx, s.DB, scanResource, selectResource+`WHERE workspace_id = $1 AND kind = $2 AND id > $3 ORDER BY id LIMIT $4`,
		w.ID, scim.Group, page.After, page.Fetch())
	return paging.Cut(page, groups, func(g Resource) string { return g.ID }), err
}

// SetGroupRole decides whether a group's members are the workspace's admins. Its members' roles follow at once, but for the owner's.
func (s *Service) SetGroupRole(ctx context.Context, who caller.Caller, workspaceID, groupID string, role workspace.Role) (group Resource, err error) {
	var problems fault.Problems
	fault.OneOf(&problems, "role", role, workspace.Admin, workspace.Regular)
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		w, err := connection.LockAdministered(ctx, tx, who, workspaceID)
		if err = cmp.Or(err, problems.Err()); err != nil {
			return err
		}
		if group, err = resourceByID(ctx, tx, w.ID, scim.Group, groupID); err != nil || group.Role == role {
			return err
		}
		group.Role = role
		if err := group.requireSmall(ctx, tx); err != nil {
			return err
		}
		if err := group.store(ctx, tx, who, w); err != nil {
			return err
		}
		members, err := membersOf(ctx, tx, group.ID)
		for i := 0; i < len(members) && err == nil; i++ {
			err = giveRole(ctx, tx, group, members[i])
		}
		return err
	})
	return group, err
}

// requireSmall bounds a group of admins, so that one transaction can take the role from all of them.
func (r Resource) requireSmall(ctx context.Context, tx *db.Tx) error {
	if r.Role != workspace.Admin {
		return nil
	}
	if large, err := db.Exists(ctx, tx, `SELECT 1 FROM scim_members WHERE group_id = $1 LIMIT 1 OFFSET $2`, r.ID, maxAdminGroup); !large {
		return err
	}
	return fault.New(fault.Forbidden, "a group that makes its members admins can have at most %d", maxAdminGroup)
}
