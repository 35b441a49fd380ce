package console

import (
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type routesData struct {
	layout.Listing[route.Route]
	Total int
}

type previewData struct {
	route.API
	Changes route.Changes
}

var (
	routesPage  = layout.NewPage[routesData](templates, "routes").Using("routes")
	importPage  = layout.NewPage[struct{}](templates, "route_import")
	previewPage = layout.NewPage[previewData](templates, "route_preview").Using("routes")
)

func (c console) routes(v *view.Visit) (route.API, error) {
	if err := needs(v, caller.ManageTenant); err != nil {
		return route.API{}, err
	}
	return c.Routes.Get(v.Context(), v.Session.Caller())
}

func (c console) listRoutes(v *view.Visit) error {
	api, err := c.routes(v)
	if err != nil {
		return err
	}
	listing, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[route.Route], error) {
		rest := api.Routes[1+slices.IndexFunc(api.Routes, func(r route.Route) bool { return r.Name() == page.After }):]
		rest = slices.DeleteFunc(slices.Clone(rest), func(r route.Route) bool {
			return !strings.Contains(paging.Fold(r.Rule(), r.Scope, r.ReadScope, r.Summary), paging.Fold(v.Form.Get("q")))
		})
		return paging.Cut(page, rest[:min(len(rest), page.Fetch())], route.Route.Name), nil
	})
	if err != nil {
		return err
	}
	return routesPage.Show(v, routesData{Listing: listing, Total: len(api.Routes)})
}

func (c console) showImport(v *view.Visit) error {
	api, err := c.routes(v)
	if err != nil {
		return err
	}
	v.Form.Fill("prefix", api.Prefix)
	v.Form.Fill("document", api.Text())
	return importPage.Show(v, struct{}{})
}

// importRoutes shows a preview, whose form holds the routes as a list and comes back here confirmed.
func (c console) importRoutes(v *view.Visit) error {
	if v.Form.Has("edit") {
		return v.Again(c.showImport)
	}
	upload := route.Upload{
		File: v.Upload, Prefix: v.Form.Get("prefix"), SkipInvalid: v.Form.Ticked("skip_invalid"), DryRun: !v.Form.Ticked("confirmed"),
		MultiSegment: strings.FieldsFunc(v.Form.Get("multi_segment"), func(r rune) bool { return strings.ContainsRune(", {}", r) }),
	}
	if v.Upload == nil {
		upload.File = []byte(v.Form.Get("document"))
	}
	api, changes, err := c.Routes.Import(v.Context(), v.Session.Caller(), upload)
	if err != nil || !upload.DryRun {
		return v.Finish(err, "/console/routes", view.Saved, c.showImport)
	}
	return previewPage.Show(v, previewData{API: api, Changes: changes})
}
