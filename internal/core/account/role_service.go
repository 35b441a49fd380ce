package account

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/paging"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

const (
	maxRoleName       = 100
	maxRolePermission = 200
)

// RoleChange holds the fields to set. A nil field stays as it is.
type RoleChange struct {
	Name        *string
	Description *string
	Permissions *[]string
}

// apply also refuses permissions that the caller may not hand out.
func (c RoleChange) apply(caller access.Caller, role *Role) error {
	var problems fault.Problems
	if c.Name != nil {
		role.Name = *c.Name
	}
	role.Name = problems.Line("name", role.Name, 1, maxRoleName)
	if c.Description != nil {
		role.Description = problems.Line("description", *c.Description, 0, maxName)
	}
	if c.Permissions != nil {
		// A permission is spelt like a scope.
		role.Permissions = problems.List("permissions", *c.Permissions, maxRolePermission, scope.CheckName)
	}
	if err := problems.Err(); err != nil {
		return err
	}
	return caller.RequireAll(role.Permissions)
}

// CreateRole adds a role to the caller's tenant.
func (s *Service) CreateRole(ctx context.Context, caller access.Caller, fields RoleChange) (Role, error) {
	if err := caller.Require(access.ManageRoles); err != nil {
		return Role{}, err
	}
	role := Role{ID: id.New(), TenantID: caller.TenantID, Permissions: []string{}}
	if err := fields.apply(caller, &role); err != nil {
		return Role{}, err
	}
	err := s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		role.CreatedAt, role.UpdatedAt = tx.Now(), tx.Now()
		return InsertRole(ctx, tx, caller, role)
	})
	return role, err
}

// requireRoleReader admits those who manage users too, since they assign roles.
func requireRoleReader(caller access.Caller) error {
	if caller.Can(access.ManageUsers) {
		return nil
	}
	return caller.Require(access.ManageRoles)
}

// ListRoles returns the roles of the caller's tenant, oldest first.
func (s *Service) ListRoles(ctx context.Context, caller access.Caller, page paging.Request) (paging.Page[Role], error) {
	if err := requireRoleReader(caller); err != nil {
		return paging.Page[Role]{}, err
	}
	roles, err := db.All(ctx, s.db, scanRole, selectRole+`WHERE tenant_id = $1 AND id > $2 ORDER BY id LIMIT $3`,
		caller.TenantID, page.After, page.Fetch())
	return paging.Cut(page, roles, func(role Role) string { return role.ID }), err
}

// GetRole returns a role of the caller's tenant.
func (s *Service) GetRole(ctx context.Context, caller access.Caller, roleID string) (Role, error) {
	return visibleRole(ctx, s.db, caller, roleID)
}

func visibleRole(ctx context.Context, r db.Reader, caller access.Caller, roleID string) (Role, error) {
	if err := requireRoleReader(caller); err != nil {
		return Role{}, err
	}
	role, err := roleByID(ctx, r, roleID)
	if err == nil {
		err = caller.RequireTenant(role.TenantID)
	}
	if err != nil {
		return Role{}, err
	}
	return role, nil
}

// UpdateRole changes a role. Its users have the new permissions from their next request.
func (s *Service) UpdateRole(ctx context.Context, caller access.Caller, roleID string, change RoleChange) (Role, error) {
	return s.changeRole(ctx, caller, roleID, event.RoleUpdated, func(ctx context.Context, tx *db.Tx, role *Role) error {
		before := *role
		if err := change.apply(caller, role); err != nil {
			return err
		}
		if role.Name != before.Name || !slices.Equal(slices.Sorted(slices.Values(role.Permissions)), slices.Sorted(slices.Values(before.Permissions))) {
			if err := spareOperators(ctx, tx, caller, *role); err != nil {
				return err
			}
		}
		role.UpdatedAt = tx.Now()
		return explainRoleClash(tx.Exec(ctx, `UPDATE roles SET name = $2, description = $3, permissions = $4, updated_at = $5 WHERE id = $1`,
			role.ID, role.Name, role.Description, role.Permissions, role.UpdatedAt))
	})
}

// DeleteRole takes a role from its users, and deletes it.
func (s *Service) DeleteRole(ctx context.Context, caller access.Caller, roleID string) (Role, error) {
	return s.changeRole(ctx, caller, roleID, event.RoleDeleted, func(ctx context.Context, tx *db.Tx, role *Role) error {
		if err := spareOperators(ctx, tx, caller, *role); err != nil {
			return err
		}
		return tx.Exec(ctx, `DELETE FROM roles WHERE id = $1`, role.ID)
	})
}

// spareOperators stops a tenant admin from reaching an operator's account through one of its roles.
func spareOperators(ctx context.Context, r db.Reader, caller access.Caller, role Role) error {
	held, err := db.Exists(ctx, r, `
		SELECT 1 FROM users JOIN user_roles ON user_id = id WHERE operator_since IS NOT NULL AND role_id = $1`, role.ID)
	if held {
		return caller.RequireOperator("change a role that an operator has")
	}
	return err
}

// MayBeManagedBy refuses a caller who may not change the role.
func (role Role) MayBeManagedBy(caller access.Caller) error {
	if err := caller.Require(access.ManageRoles); err != nil {
		return err
	}
	return caller.RequireAll(role.Permissions)
}

func (s *Service) changeRole(
	ctx context.Context, caller access.Caller, roleID string, what event.Type, edit func(context.Context, *db.Tx, *Role) error,
) (role Role, err error) {
	err = s.keepingAnAdmin(ctx, caller, func(ctx context.Context, tx *db.Tx) (err error) {
		if role, err = visibleRole(ctx, tx, caller, roleID); err != nil {
			return err
		}
		if err := role.MayBeManagedBy(caller); err != nil {
			return err
		}
		if err := edit(ctx, tx, &role); err != nil {
			return err
		}
		return recordRole(ctx, tx, caller, what, role)
	})
	return role, err
}
