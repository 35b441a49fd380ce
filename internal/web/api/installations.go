package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/installation"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type installationReply struct {
	ID            string          `json:"id" format:"uuid"`
	ClientID      string          `json:"client_id"`
	WorkspaceID   string          `json:"workspace_id" doc:"An app is given the id that it knows workspaces by."`
	WorkspaceName string          `json:"workspace_name"`
	Scopes        []string        `json:"scopes" doc:"What an admin approved."`
	CreatedAt     rest.Timestamp  `json:"created_at"`
	UpdatedAt     rest.Timestamp  `json:"updated_at"`
	LastUsedAt    *rest.Timestamp `json:"last_used_at,omitempty" doc:"Within ten minutes."`

	Name       string   `json:"name,omitempty" doc:"The app's. This and the rest are for the workspace's admins."`
	ApprovedBy string   `json:"approved_by,omitempty" format:"uuid"`
	Wanted     []string `json:"requested_scopes,omitempty" doc:"What the app now asks for beyond its scopes. Installing it again approves that."`
	Paused     bool     `json:"paused,omitempty" doc:"The app is deactivated or in development, or installations are turned off."`
}

type newInstallation struct {
	ClientID string   `json:"client_id"`
	Scopes   []string `json:"scopes,omitempty" doc:"The install_scopes as you saw them. If the app now asks for more, the reply is 409."`
}

type workspaceInstallation struct {
	ID             string `path:"id"`
	InstallationID string `path:"installation_id"`
}

func showInstallation(i installation.Installation) installationReply {
	return installationReply{
		ID: i.ID, ClientID: i.ClientID, WorkspaceID: i.Workspace.ID, WorkspaceName: i.Workspace.Name, Scopes: i.Scope,
		CreatedAt: rest.Timestamp(i.CreatedAt), UpdatedAt: rest.Timestamp(i.UpdatedAt), LastUsedAt: rest.Optional(i.UsedAt),
	}
}

func showInstalled(i installation.Installed) installationReply {
	reply := showInstallation(i.Installation)
	reply.Name, reply.ApprovedBy, reply.Wanted, reply.Paused = i.App.Name, i.ApprovedBy, i.Wanted, i.Paused
	return reply
}

func (a routes) mountInstallations() {
	const all, one = "/installations", "/installations/{installation_id}"
	rest.Put(a.API, forAdmins("installApp", http.MethodPost, all, "Install an app, or approve what it asks for now", http.StatusConflict),
		func(ctx context.Context, who caller.Caller, in *rest.Change[newInstallation]) (installationReply, bool, error) {
			i, created, err := a.Core.Installations.Install(ctx, who, installation.Approval{WorkspaceID: in.ID, App: in.Body.ClientID, Seen: in.Body.Scopes})
			return showInstallation(i), created, err
		})

	rest.List(a.API, forAdmins("listWorkspaceInstallations", http.MethodGet, all, "List a workspace's installations"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[installation.Installed], error) {
			return a.Core.Installations.List(ctx, who, in.ID, page)
		}, showInstalled)

	rest.Handle(a.API, forAdmins("getInstallation", http.MethodGet, one, "Read an installation"),
		func(ctx context.Context, who caller.Caller, in *workspaceInstallation) (installationReply, error) {
			i, err := a.Core.Installations.Get(ctx, who, in.ID, in.InstallationID)
			return showInstalled(i), err
		})

	rest.Do(a.API, forAdmins("uninstallApp", http.MethodDelete, one, "Uninstall an app, which ends its tokens"),
		func(ctx context.Context, who caller.Caller, in *workspaceInstallation) error {
			return a.Core.Installations.Uninstall(ctx, who, in.ID, in.InstallationID)
		})

	rest.List(a.API, rest.Route{
		ID: "listInstallations", Path: "/api/installations", Tag: workspaceApps, AnyClient: true,
		Summary: "List your app's installations", About: "Needs the app's Basic credentials, or its machine token.",
	}, func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[installation.Installation], error) {
		found, as, err := a.Core.Installations.OfApp(ctx, who, page)
		for n, i := range found.Items {
			found.Items[n].Workspace.ID = as.Of(i.Workspace.ID, i.Workspace.ExternalID)
		}
		return found, err
	}, showInstallation)
}
