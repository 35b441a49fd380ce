package user

import (
	"context"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// List returns the users of the caller's tenant whose name or email contains search, oldest first.
func (s *Service) List(ctx context.Context, who caller.Caller, search string, page paging.Request) (paging.Page[User], error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return paging.Page[User]{}, err
	}
	// A search can go through every user, and return none.
	if search != "" {
		if err := fair.Heavy(ctx); err != nil {
			return paging.Page[User]{}, err
		}
	}
	users, err := db.All(ctx, s.DB, scanUserWithRoleIDs, `
		SELECT `+userColumns+`, coalesce((SELECT string_agg(role_id, ' ') FROM user_roles WHERE user_id = users.id), '')
		FROM users WHERE tenant_id = $1 AND id > $2 AND search LIKE $3 ESCAPE '!' ORDER BY id LIMIT $4`,
		who.TenantID, page.After, paging.Containing(search), page.Fetch())
	if err == nil {
		err = fillRoles(ctx, s.DB, users)
	}
	return paging.Cut(page, users, func(u User) string { return u.ID }), err
}

// scanUserWithRoleIDs reads a user whose roles hold nothing but their ids.
func scanUserWithRoleIDs(row db.Row) (User, error) {
	var roleIDs string
	u, err := scanUser(func(dest ...any) error { return row.Scan(append(dest, &roleIDs)...) })
	for _, roleID := range slices.Sorted(strings.FieldsSeq(roleIDs)) {
		u.Roles = append(u.Roles, Role{ID: roleID})
	}
	return u, err
}

// fillRoles reads each role once, however many of the users have it.
func fillRoles(ctx context.Context, r db.Reader, users []User) error {
	known := map[string]Role{}
	for i, u := range users {
		for j, stub := range u.Roles {
			role, ok := known[stub.ID]
			if !ok {
				var err error
				if role, err = roleByID(ctx, r, stub.ID); err != nil && !fault.Is(err, fault.NotFound) {
					return err
				}
				known[stub.ID] = role
			}
			u.Roles[j] = role
		}
		// A role may have been deleted since the users were read.
		users[i].Roles = slices.DeleteFunc(u.Roles, func(role Role) bool { return role.ID == "" })
	}
	return nil
}
