package console

import (
	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var (
	resourcesPage = layout.NewPage[[]resource.Resource](templates, "resources")
	claimsPage    = layout.NewPage[layout.Listing[resource.Resource]](templates, "claims")
)

func (c console) listResources(v *view.Visit) error {
	all, err := c.Resources.List(v.Context(), v.Session.Caller())
	if err != nil {
		return err
	}
	v.Form.Fill("address")
	return resourcesPage.Show(v, all)
}

func (c console) createResource(v *view.Visit) error {
	_, err := c.Resources.Create(v.Context(), v.Session.Caller(), v.Form.Get("address"), v.Form.Get("name"))
	return v.Finish(err, "/console/apis", view.Created, c.listResources)
}

// listOf is the page that an API is listed on, for this visitor.
func listOf(v *view.Visit, r resource.Resource) string {
	if r.TenantID != v.Tenant.ID {
		return "/console/claims"
	}
	return "/console/apis"
}

func (c console) confirmDeleteResource(v *view.Visit) error {
	r, err := c.Resources.Get(v.Context(), v.Session.Caller(), layout.ID(v))
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Delete", Subject: r.Address, Back: listOf(v, r), Consequence: "No more tokens are issued for it, and another tenant can claim its address.",
	})
}

func (c console) deleteResource(v *view.Visit) error {
	r, err := c.Resources.Delete(v.Context(), v.Session.Caller(), layout.ID(v))
	return v.Finish(err, listOf(v, r), view.Deleted, c.confirmDeleteResource)
}

func (c console) listClaims(v *view.Visit) error {
	claims, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[resource.Resource], error) {
		return c.Resources.Claims(v.Context(), v.Session.Caller(), !v.Form.Ticked("all"), page)
	})
	if err != nil {
		return err
	}
	return claimsPage.Show(v, claims)
}

func (c console) approveResource(v *view.Visit) error {
	_, err := c.Resources.Approve(v.Context(), v.Session.Caller(), layout.ID(v))
	return v.Finish(err, "/console/claims", view.Saved, c.listClaims)
}
