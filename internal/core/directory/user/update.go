package user

import (
	"context"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

const maxRolesPerUser = 100

// Change holds the fields to change. A nil field stays as it is.
type Change struct {
	FirstName *string
	LastName  *string
	Status    *Status
}

// Get returns the caller's own record, or with users:manage any in their tenant.
func (s *Service) Get(ctx context.Context, who caller.Caller, userID string) (User, error) {
	return visibleUser(ctx, s.DB, who, userID)
}

func visibleUser(ctx context.Context, r db.Reader, who caller.Caller, userID string) (User, error) {
	if err := who.Require(caller.ManageUsers); err != nil && !who.Is(id.Canonical(userID)) {
		return User{}, err
	}
	u, err := ByID(ctx, r, userID)
	if err == nil {
		err = who.RequireTenant(u.TenantID)
	}
	if err != nil {
		return User{}, err
	}
	return u, nil
}

// MayBeManagedBy refuses a caller who may not change the user.
func (u User) MayBeManagedBy(who caller.Caller) error {
	if err := who.Require(caller.ManageUsers); err != nil {
		return err
	}
	if who.UserID == u.ID && who.Kind != caller.Login {
		return fault.New(fault.Forbidden, "an app cannot change the account that it acts for; that needs a login token")
	}
	if u.Operator {
		return who.RequireOperator("change an operator's account")
	}
	return u.Roles.RequireHeldBy(who)
}

// Update changes a user. Anyone may change their own name. Deactivating ends every
// session and token for good: reactivating brings none back.
func (s *Service) Update(ctx context.Context, who caller.Caller, userID string, change Change) (User, error) {
	return s.changeUser(ctx, who, userID, event.UserUpdated, func(ctx context.Context, tx *db.Tx, u *User) error {
		changesStatus := change.Status != nil && *change.Status != u.Status
		if changesStatus || !who.Is(u.ID) {
			if err := u.MayBeManagedBy(who); err != nil {
				return err
			}
		}
		var problems fault.Problems
		if change.FirstName != nil {
			u.FirstName = problems.Line("first_name", *change.FirstName, 1, maxName)
		}
		if change.LastName != nil {
			u.LastName = problems.Line("last_name", *change.LastName, 0, maxName)
		}
		if changesStatus {
			fault.OneOf(&problems, "status", *change.Status, Active, Inactive)
			u.Status = *change.Status
			u.Epoch++
			// The user's apps go in and out of service with them.
			tx.InvalidateCache()
		}
		switch err := problems.Err(); {
		case err != nil:
			return err
		case u.Operator && u.Status != Active:
			return requireAnotherOperator(ctx, tx, *u)
		case changesStatus && u.Status == Active && u.Roles.gains(nil):
			return s.NotifyAdmins(ctx, tx, u.TenantID, "A user with management access was reactivated", u.Email)
		}
		return nil
	})
}

// SetRoles replaces a user's roles.
func (s *Service) SetRoles(ctx context.Context, who caller.Caller, userID string, roleIDs []string) (User, error) {
	return s.changeUser(ctx, who, userID, event.UserRolesChanged, func(ctx context.Context, tx *db.Tx, u *User) error {
		if err := u.MayBeManagedBy(who); err != nil {
			return err
		}
		roles, err := RolesToGive(ctx, tx, who, roleIDs)
		if err != nil {
			return err
		}
		if roles.gains(u.Roles) {
			if err := s.NotifyAdmins(ctx, tx, u.TenantID, "A user was given management access", u.Email); err != nil {
				return err
			}
		}
		if err := tx.Exec(ctx, `DELETE FROM user_roles WHERE user_id = $1`, u.ID); err != nil {
			return err
		}
		if err := giveRoles(ctx, tx, u.ID, roles); err != nil {
			return err
		}
		slices.SortFunc(roles, func(a, b Role) int { return strings.Compare(a.ID, b.ID) })
		u.Roles = slices.CompactFunc(roles, func(a, b Role) bool { return a.ID == b.ID })
		return nil
	})
}

// RolesToGive reads roles, and refuses any that the caller may not hand out.
func RolesToGive(ctx context.Context, r db.Reader, who caller.Caller, roleIDs []string) (Roles, error) {
	if len(roleIDs) > maxRolesPerUser || slices.ContainsFunc(roleIDs, func(roleID string) bool { return !id.Valid(roleID) }) {
		return nil, fault.Field(fault.Validation, "role_ids", "must be at most %d UUIDs of roles", maxRolesPerUser)
	}
	roles := make(Roles, len(roleIDs))
	for i, roleID := range roleIDs {
		var err error
		if roles[i], err = visibleRole(ctx, r, who, roleID); err != nil {
			return nil, err
		}
	}
	return roles, roles.RequireHeldBy(who)
}

// changeUser stores what edit does to a user whom the caller can see.
func (s *Service) changeUser(
	ctx context.Context, who caller.Caller, userID string, what event.Type, edit func(context.Context, *db.Tx, *User) error,
) (u User, err error) {
	err = s.keepingAnAdmin(ctx, who, removal{userID: id.Canonical(userID)}, func(ctx context.Context, tx *db.Tx) (_ bool, err error) {
		if err := tx.Lock(ctx, "user "+id.Canonical(userID)); err != nil {
			return false, err
		}
		if u, err = visibleUser(ctx, tx, who, userID); err != nil {
			return false, err
		}
		touchedAdmin := u.Roles.haveAdminPermission()
		if err := edit(ctx, tx, &u); err != nil {
			return false, err
		}
		u.UpdatedAt = tx.Now()
		err = tx.Exec(ctx, `
			UPDATE users SET first_name = $2, last_name = $3, search = $4, status = $5, epoch = $6, updated_at = $7 WHERE id = $1`,
			u.ID, u.FirstName, u.LastName, u.searchText(), u.Status, u.Epoch, u.UpdatedAt)
		if err != nil {
			return false, err
		}
		return touchedAdmin, recordUser(ctx, tx, who, what, u)
	})
	return u, err
}

func recordUser(ctx context.Context, tx *db.Tx, by caller.Caller, what event.Type, u User) error {
	return event.Record(ctx, tx, event.Event{
		Type: what, TenantID: u.TenantID, Subject: u.ID, By: by,
		Data: event.Data{"user_id": u.ID, "email": u.Email, "status": u.Status, "roles": u.Roles.Names()},
	})
}
