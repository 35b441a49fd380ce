package console

import (
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/account"
	"github.com/lintel-id/lintel/internal/web/pages/desk"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type roleData struct {
	// Role is the zero value for a new one.
	account.Role
	Management []view.Option
	Locked     string
}

var (
	rolesPage = desk.NewPage[desk.Listing[account.Role]](templates, "roles")
	rolePage  = desk.NewPage[roleData](templates, "role")

	managementOptions = []view.Option{
		{Value: access.ManageTenant, Label: access.ManageTenant, About: "Change the policy, scopes and settings, and hand out any permission."},
		{Value: access.ManageUsers, Label: access.ManageUsers, About: "Add, change and deactivate users, and give them roles."},
		{Value: access.ManageRoles, Label: access.ManageRoles, About: "Create, change and delete roles."},
		{Value: access.ManageClients, Label: access.ManageClients, About: "Create and change apps, and replace their secrets."},
	}
)

func (c console) listRoles(v *view.Visit) error {
	roles, err := desk.ReadListing(v, func(page paging.Request) (paging.Page[account.Role], error) {
		return c.Accounts.ListRoles(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return rolesPage.Show(v, roles)
}

func showNewRole(v *view.Visit) error {
	if err := needs(v, access.ManageRoles); err != nil {
		return err
	}
	return showRoleForm(v, account.Role{})
}

func (c console) showRole(v *view.Visit) error {
	role, err := c.Accounts.GetRole(v.Context(), v.Session.Caller(), desk.ID(v))
	if err != nil {
		return err
	}
	return showRoleForm(v, role)
}

func showRoleForm(v *view.Visit, role account.Role) error {
	v.Form.Fill("name", role.Name)
	v.Form.Fill("description", role.Description)
	v.Form.Fill("management", role.Permissions...)
	v.Form.Fill("permissions", strings.Join(slices.DeleteFunc(slices.Clone(role.Permissions), access.IsManagement), "\n"))
	return rolePage.Show(v, roleData{Role: role, Management: managementOptions, Locked: desk.Reason(role.MayBeManagedBy(v.Session.Caller()))})
}

func roleForm(v *view.Visit) account.RoleChange {
	return account.RoleChange{
		Name: new(v.Form.Get("name")), Description: new(v.Form.Get("description")),
		Permissions: new(slices.Concat(v.Form.Values["management"], v.Form.Words("permissions"))),
	}
}

func (c console) createRole(v *view.Visit) error {
	_, err := c.Accounts.CreateRole(v.Context(), v.Session.Caller(), roleForm(v))
	return v.Finish(err, "/console/roles", view.Created, showNewRole, "management")
}

func (c console) saveRole(v *view.Visit) error {
	_, err := c.Accounts.UpdateRole(v.Context(), v.Session.Caller(), desk.ID(v), roleForm(v))
	return v.Finish(err, "/console/roles", view.Saved, c.showRole, "management")
}

func (c console) confirmDeleteRole(v *view.Visit) error {
	role, err := c.Accounts.GetRole(v.Context(), v.Session.Caller(), desk.ID(v))
	if err == nil {
		err = role.MayBeManagedBy(v.Session.Caller())
	}
	if err != nil {
		return err
	}
	return desk.Ask(v, desk.Question{
		Verb: "Delete", Subject: role.Name, Back: "/console/roles/" + role.ID,
		Consequence: "Everyone who has this role loses it, and its permissions with it. This cannot be undone.",
	})
}

func (c console) deleteRole(v *view.Visit) error {
	_, err := c.Accounts.DeleteRole(v.Context(), v.Session.Caller(), desk.ID(v))
	return v.Finish(err, "/console/roles", view.Deleted, c.confirmDeleteRole)
}
