// Package pages serves the public pages: the home page, the directory, apps' cards, logos and assets. Each folder below it is another part of the site.
package pages

import (
	"embed"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

//go:embed templates
var templates embed.FS

type pages struct {
	core *core.Core
}

// Mount adds the pages' routes.
func Mount(router *wire.Router, c *core.Core, site wire.Site, kit *view.Kit) {
	p := pages{c}
	router.HandleFunc("GET /{$}", kit.Public(p.home))
	router.HandleFunc("GET /assets/{name}", kit.Public(view.Asset))
	router.HandleFunc("GET "+view.BrandRoute, kit.Public(view.ServeBrand))
	router.HandleFunc("GET /embed.js", kit.Public(embedScript))
	router.HandleFunc("GET /apps/{client_id}", kit.Public(p.showCard))
	router.HandleFunc("GET /apps/{client_id}/card.json", p.cardJSON(site))
	router.HandleFunc("GET /apps/{client_id}/logo.png", kit.Public(p.appLogo))
	router.HandleFunc("GET /t/{slug}/logo.png", kit.Public(p.tenantLogo))
	router.HandleFunc("GET /t/{slug}/directory", kit.InTenant(p.directory))
	router.HandleFunc("GET /t/{slug}/directory/{client_id}", kit.InTenant(p.listing))
	router.HandleFunc("GET /t/{slug}", kit.SignedIn(tenantHome))
	router.HandleFunc("GET /t/{slug}/{$}", kit.SignedIn(tenantHome))
}

func (p pages) appLogo(v *view.Visit) error {
	png, err := p.core.Clients.Logo(v.Context(), v.Request.PathValue("client_id"))
	return v.ServePNG(png, err)
}

func (p pages) tenantLogo(v *view.Visit) error {
	t, err := p.core.Tenants.BySlug(v.Context(), v.Request.PathValue("slug"))
	if err != nil {
		return err
	}
	png, err := p.core.Tenants.Logo(v.Context(), t)
	return v.ServePNG(png, err)
}

type homeData struct {
	Sessions   []session.Session
	SignupOpen bool
}

var homePage = view.NewPage[homeData](templates, "templates/home.html")

func (p pages) home(v *view.Visit) error {
	sessions, err := v.Sessions()
	if err != nil {
		return err
	}
	return homePage.Show(v, homeData{Sessions: sessions, SignupOpen: p.core.Signups.Open})
}

// tenantHome leads those who manage a tenant to its console, and everyone else to their account.
func tenantHome(v *view.Visit) error {
	if v.HasConsole() {
		return v.Redirect(v.Here("/console"))
	}
	return v.Redirect(v.Here("/account"))
}
