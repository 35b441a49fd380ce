package console

import (
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var workspacesPage = layout.NewPage[layout.Listing[workspace.Workspace]](templates, "workspaces")

func (c console) listWorkspaces(v *view.Visit) error {
	workspaces, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[workspace.Workspace], error) {
		return c.Workspaces.ListAll(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return workspacesPage.Show(v, workspaces)
}
