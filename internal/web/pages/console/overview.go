package console

import (
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var (
	overviewPage = layout.NewPage[caller.Caller](templates, "overview", "login_question")
	settingsPage = layout.NewPage[struct{}](templates, "settings")
)

func (console) overview(v *view.Visit) error {
	if !v.HasConsole() {
		return fault.New(fault.Forbidden, "the console is for admins; ask one for a role that can manage something")
	}
	return overviewPage.Show(v, v.Session.Caller())
}

func (console) showSettings(v *view.Visit) error {
	if err := needs(v, caller.ManageTenant); err != nil {
		return err
	}
	v.Form.Fill("name", v.Tenant.Name)
	v.Form.Fill("plan", v.Tenant.Plan)
	return settingsPage.Show(v, struct{}{})
}

func (c console) saveSettings(v *view.Visit) error {
	change := tenant.Change{Name: new(v.Form.Get("name")), Plan: new(v.Form.Get("plan"))}
	_, err := c.Tenants.Update(v.Context(), v.Session.Caller(), v.Tenant.ID, change)
	return v.Finish(err, "/console/settings", view.Saved, c.showSettings)
}
