package desk

import (
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

// menu lists the sections that are of use to the visitor. Each page is guarded by core, not by this.
type menu struct {
	InConsole bool
	Items     []menuItem
}

type menuItem struct {
	Label, Address string
	Current        bool
}

type section struct {
	label, route string
	open         bool
}

func menuFor(v *view.Visit) menu {
	here := strings.TrimPrefix(v.Route, "/t/"+v.Request.PathValue("slug")) + "/"
	m := menu{InConsole: strings.HasPrefix(here, "/console/")}
	sections := []section{
		{"Account", "/account", true},
		{"Security", "/security", true},
		{"Connected apps", "/connections", true},
		{"Workspaces", "/workspaces", true},
		{"Your apps", "/apps", v.Tenant.Policy.AppsPerUser > 0 || strings.HasPrefix(here, "/apps/")},
	}
	if m.InConsole {
		sections = consoleSections(v.Session.Caller())
	}
	for _, s := range sections {
		if s.open {
			current := here == s.route+"/" || s.route != "/console" && strings.HasPrefix(here, s.route+"/")
			m.Items = append(m.Items, menuItem{Label: s.label, Address: v.Here(s.route), Current: current})
		}
	}
	return m
}

func consoleSections(caller access.Caller) []section {
	return []section{
		{"Overview", "/console", true},
		{"Users", "/console/users", caller.Can(access.ManageUsers)},
		{"Roles", "/console/roles", caller.Can(access.ManageRoles) || caller.Can(access.ManageUsers)},
		{"Workspaces", "/console/workspaces", caller.Can(access.ManageUsers)},
		{"Apps", "/console/apps", caller.Can(access.ManageClients)},
		{"Scopes", "/console/scopes", caller.Can(access.ManageTenant)},
		{"Routes", "/console/routes", caller.Can(access.ManageTenant)},
		{"APIs", "/console/apis", caller.Can(access.ManageTenant)},
		{"Providers", "/console/providers", caller.Can(access.ManageTenant)},
		{"Audit log", "/console/events", caller.Can(access.ManageTenant)},
		{"Webhooks", "/console/webhooks", caller.Can(access.ManageTenant)},
		{"Policy", "/console/policy", caller.Can(access.ManageTenant)},
		{"Settings", "/console/settings", caller.Can(access.ManageTenant)},
		{"Tenants", "/console/tenants", caller.Operator},
		{"API claims", "/console/claims", caller.Operator},
	}
}
