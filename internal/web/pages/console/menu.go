package console

import (
	"strings"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

// menu lists the sections that are of use to the visitor. Each page is guarded by core, not by this.
func menu(v *view.Visit) []menuItem {
	caller := v.Session.Caller()
	_, below, _ := strings.Cut(v.Route+"/", "/"+v.Request.PathValue("slug")+"/console/")
	current, _, _ := strings.Cut(below, "/")
	var items []menuItem
	for _, section := range []struct {
		label, route string
		open         bool
	}{
		{"Overview", "", true},
		{"Users", "users", caller.Can(access.ManageUsers)},
		{"Roles", "roles", caller.Can(access.ManageRoles) || caller.Can(access.ManageUsers)},
		{"Apps", "apps", caller.Can(access.ManageClients)},
		{"Scopes", "scopes", caller.Can(access.ManageTenant)},
		{"Policy", "policy", caller.Can(access.ManageTenant)},
		{"Settings", "settings", caller.Can(access.ManageTenant)},
		{"Tenants", "tenants", caller.Operator},
	} {
		if section.open {
			address := strings.TrimSuffix(v.Here("/console/"+section.route), "/")
			items = append(items, menuItem{Label: section.label, Address: address, Current: section.route == current})
		}
	}
	return items
}

// needs guards a page that only shows a form, and so calls nothing that would refuse.
func needs(v *view.Visit, permission string) error {
	return v.Session.Caller().Require(permission)
}

// reason is a refusal's message, or "".
func reason(err error) string {
	if refusal, ok := fault.As(err); ok {
		return refusal.Message
	}
	return ""
}
