package userimport

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// ordinaryRoles are other systems' words for a user with no role.
var ordinaryRoles = wordsOf("user users roleuser member customer subscriber authenticated default basic normal regular standard guest none")

// knownRole is a role of the tenant without its permissions, which can be large, and with what follows from them.
type knownRole struct {
	user.Role
	manages bool
	// refusal is why the caller may not hand it out, if they may not.
	refusal error
}

func (r *run) loadRoles(ctx context.Context) error {
	r.roles = map[string]knownRole{}
	for role, err := range paging.All(func(page paging.Request) (paging.Page[user.Role], error) {
		return r.Users.ListRoles(ctx, r.who, page)
	}) {
		if err = cmp.Or(err, fair.Heavy(ctx)); err != nil {
			return err
		}
		r.roles[role.Name] = knownRole{
			Role:    user.Role{ID: role.ID, Name: role.Name},
			manages: slices.ContainsFunc(role.Permissions, caller.IsManagement), refusal: r.who.RequireAll(role.Permissions),
		}
	}
	return nil
}

// isBan knows a role such as ROLE_BANNED or Blocked Users.
func isBan(role string) bool {
	return slices.ContainsFunc(nameWord.FindAllString(role[:min(len(role), maxColumnName)], -1), banWords.has)
}

// resolveRoles returns why the caller may not give the row its roles, if they may not.
func (r *run) resolveRoles(u *row) (forbidden error) {
	for i, name := range slices.Concat(u.roleNames, u.oldRoles) {
		switch role, exists := r.roles[name]; {
		case exists && (i < len(u.roleNames) || !role.manages):
			u.Roles, forbidden = append(u.Roles, role.Role), cmp.Or(forbidden, role.refusal)
			u.bar(i >= len(u.roleNames) && isBan(name))
		case isBan(name) || inactiveWords.has(name) || deletedWords.has(name):
			u.bar(true)
			u.note("Users with the role %.100q were imported as inactive.", name)
		case strings.HasPrefix(name, "default-roles-") || name == "offline_access" || name == "uma_authorization":
			// Keycloak gives these to everyone.
		case i < len(u.roleNames) && !ordinaryRoles.has(name):
			u.problems.Add("roles", "has %.100q, which is no role of this tenant; create it first, or have the column read as old_roles", name)
		default:
			u.note("The role %.100q was left out. A role is given only if the tenant has one of that name with no management permission.", name)
		}
	}
	return forbidden
}
