package pages

import (
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var (
	directoryPage = view.NewPage[layout.Listing[client.Listing]](templates, "templates/directory_frame.html", "templates/directory.html")
	listingPage   = view.NewPage[client.Listing](templates, "templates/directory_frame.html", "templates/listing.html")
)

func (p pages) directory(v *view.Visit) error {
	apps, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[client.Listing], error) {
		return p.core.Clients.Directory(v.Context(), v.Tenant, v.Form.Get("q"), page)
	})
	if err != nil {
		return err
	}
	return directoryPage.Show(v, apps)
}

func (p pages) listing(v *view.Visit) error {
	app, err := p.core.Clients.Listed(v.Context(), v.Tenant, v.Request.PathValue("client_id"))
	if err != nil {
		return err
	}
	return listingPage.Show(v, app)
}
