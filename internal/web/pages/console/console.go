// Package console serves the pages where a tenant's admins, and operators, manage it.
// Each calls the same core function as the API route that does the same thing.
package console

import (
	"embed"
	"strings"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

//go:embed templates
var templates embed.FS

type console struct {
	*core.Core
}

// Mount adds the console's routes.
func Mount(router *wire.Router, rules *core.Core, kit *view.Kit) {
	c := console{rules}
	const root = "/t/{slug}/console"
	for _, r := range []struct {
		route      string
		show, post view.Handler
	}{
		{"", c.overview, nil},
		{"/settings", c.showSettings, c.saveSettings},

		{"/users", c.listUsers, nil},
		{"/users/new", showNewUser, c.createUser},
		{"/users/{id}", c.showUser, c.renameUser},
		{"/users/{id}/roles", nil, c.setUserRoles},
		{"/users/{id}/deactivate", c.confirmDeactivateUser, c.deactivateUser},
		{"/users/{id}/activate", nil, c.activateUser},

		{"/roles", c.listRoles, nil},
		{"/roles/new", showNewRole, c.createRole},
		{"/roles/{id}", c.showRole, c.saveRole},
		{"/roles/{id}/delete", c.confirmDeleteRole, c.deleteRole},

		{"/apps", c.listApps, nil},
		{"/apps/new", showNewApp, c.createApp},
		{"/apps/{id}", c.showApp, c.saveApp},
		{"/apps/{id}/secret", c.confirmNewSecret, c.replaceSecret},
		{"/apps/{id}/logo/remove", c.confirmRemoveLogo, c.removeLogo},
		{"/apps/{id}/deactivate", c.confirmDeactivateApp, c.deactivateApp},
		{"/apps/{id}/activate", nil, c.activateApp},

		{"/scopes", c.listScopes, nil},
		{"/scopes/edit", c.showScope, c.saveScope},
		{"/scopes/delete", c.confirmDeleteScope, c.deleteScope},

		{"/policy", showPolicy, c.savePolicy},
		{"/policy/preset", showPresets, c.loadPreset},

		{"/tenants", c.listTenants, nil},
		{"/tenants/new", c.showNewTenant, c.createTenant},
		{"/tenants/{id}/invite", c.confirmReinvite, c.reinvite},
		{"/tenants/{id}/suspend", c.confirmSuspend, c.suspend},
		{"/tenants/{id}/resume", nil, c.resume},
	} {
		if r.show != nil {
			router.HandleFunc("GET "+root+r.route, kit.SignedIn(r.show))
		}
		if r.post != nil {
			router.HandleFunc("POST "+root+r.route, kit.SignedIn(r.post))
		}
	}
	router.HandleFunc("POST "+root+"/apps/{id}/logo", kit.WithUpload(client.MaxLogoBytes).SignedIn(c.uploadLogo))
}

// page is a page in the console's frame.
type page[T any] struct {
	view.Page[framed[T]]
}

// framed is a page's own data, as .Data.Own, beside the menu.
type framed[T any] struct {
	Menu []menuItem
	Own  T
}

type menuItem struct {
	Label, Address string
	Current        bool
}

func newPage[T any](names ...string) page[T] {
	files := []string{"templates/frame.html"}
	for _, name := range names {
		files = append(files, "templates/"+name+".html")
	}
	return page[T]{view.NewPage[framed[T]](templates, files...)}
}

func (p page[T]) show(v *view.Visit, own T) error {
	return p.Show(v, framed[T]{Menu: menu(v), Own: own})
}

func idOf(v *view.Visit) string {
	return strings.ToLower(v.Request.PathValue("id"))
}
