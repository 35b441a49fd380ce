package user

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// Filter narrows a list. The zero value matches everyone.
type Filter struct {
	// Search is part of a name, an address, a username or an external id.
	Search string
	// ExternalID and Email must match whole.
	ExternalID, Email *string
}

// List returns users of the caller's tenant, oldest first.
func (s *Service) List(ctx context.Context, who caller.Caller, f Filter, page paging.Request) (paging.Page[User], error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return paging.Page[User]{}, err
	}
	// A search can go through every user, and return none.
	if f.Search != "" {
		if err := fair.Heavy(ctx); err != nil {
			return paging.Page[User]{}, err
		}
	}
	exact, args := "", []any{who.TenantID, page.After, paging.Containing(f.Search), page.Fetch()}
	if f.ExternalID != nil {
		args = append(args, *f.ExternalID)
		exact += ` AND id IN (SELECT id FROM users WHERE ` + externalid.Is(1, 5) + `)`
	}
	if f.Email != nil {
		args = append(args, db.Null(NormalEmail(*f.Email)))
		exact += fmt.Sprintf(` AND id IN (SELECT id FROM users WHERE tenant_id = $1 AND email = $%[1]d
			UNION ALL SELECT id FROM users WHERE tenant_id = $1 AND email IS NULL AND external_email = $%[1]d)`, len(args))
	}
	users, err := db.All(ctx, s.DB, scanUserWithRoleIDs, `
		SELECT `+userColumns+`, coalesce((SELECT string_agg(role_id, ' ') FROM user_roles WHERE user_id = users.id), '')
		FROM users WHERE tenant_id = $1 AND id > $2 AND search LIKE $3 ESCAPE '!'`+exact+` ORDER BY id LIMIT $4`, args...)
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
