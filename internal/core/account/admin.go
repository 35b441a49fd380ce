package account

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// holds tests a JSON list for a quoted permission, in both databases and with letter case, as LIKE would not.
func holds(column, permission string) string {
	return `replace(` + column + `, '"` + permission + `"', '') <> ` + column
}

// anyAdmin finds an active user with tenant:manage and roles:manage. With those two they can give
// themselves the rest, and with less a tenant could be locked out of its own settings.
var anyAdmin = `
	SELECT 1 FROM roles a
	JOIN user_roles has_a ON has_a.role_id = a.id
	JOIN users ON users.id = has_a.user_id
	JOIN user_roles has_b ON has_b.user_id = users.id
	JOIN roles b ON b.id = has_b.role_id
	WHERE a.tenant_id = $1 AND users.status = 'active'
		AND ` + holds("a.permissions", access.ManageTenant) + ` AND ` + holds("b.permissions", access.ManageRoles)

// keepingAnAdmin runs a change to a tenant's users or roles, and undoes it if no admin is left.
// Such changes take turns, so two admins cannot remove each other at once.
func (s *Service) keepingAnAdmin(ctx context.Context, caller access.Caller, change func(context.Context, *db.Tx) error) error {
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := tenant.Lock(ctx, tx, caller.TenantID); err != nil {
			return err
		}
		if err := stillStands(ctx, tx, caller); err != nil {
			return err
		}
		if err := change(ctx, tx); err != nil {
			return err
		}
		if found, err := db.Exists(ctx, tx, anyAdmin, caller.TenantID); found || err != nil {
			return err
		}
		return fault.New(fault.Conflict, "this would leave no active admin; first give another user %s and %s",
			access.ManageTenant, access.ManageRoles)
	})
}

// stillStands refuses a user who was demoted while their change waited its turn. They could otherwise undo the demotion.
func stillStands(ctx context.Context, r db.Reader, caller access.Caller) error {
	if caller.UserID == "" {
		return nil
	}
	u, err := ByID(ctx, r, caller.UserID)
	if err != nil {
		return err
	}
	now := u.Caller(caller.SignIn)
	if !u.Current(caller.UserEpoch) || slices.ContainsFunc(caller.Permissions, func(permission string) bool { return !now.Can(permission) }) {
		return fault.New(fault.Forbidden, "your account or its roles changed while this request was under way; try again")
	}
	return nil
}

// AdminRoleOf reads a tenant's oldest role with tenant:manage.
func AdminRoleOf(ctx context.Context, r db.Reader, tenantID string) (Role, error) {
	return scanRole(db.Get(ctx, r, selectRole+`WHERE tenant_id = $1 AND `+holds("permissions", access.ManageTenant)+` ORDER BY id LIMIT 1`, tenantID))
}

// AnyUser reports whether a tenant has a user.
func AnyUser(ctx context.Context, r db.Reader, tenantID string) (bool, error) {
	return db.Exists(ctx, r, `SELECT 1 FROM users WHERE tenant_id = $1`, tenantID)
}
