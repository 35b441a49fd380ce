package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/oauth/connectedapps"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type grantReply struct {
	ClientID     string          `json:"client_id"`
	Name         string          `json:"name"`
	Description  string          `json:"description"`
	LogoURL      string          `json:"logo_url,omitempty"`
	Maker        string          `json:"maker"`
	TenantOwned  bool            `json:"tenant_owned" doc:"False for an app that a user registered."`
	Unverified   bool            `json:"unverified" doc:"True for an app that registered itself."`
	FirstParty   bool            `json:"first_party"`
	Scopes       []string        `json:"scopes"`
	WorkspaceIDs []string        `json:"workspace_ids"`
	CreatedAt    rest.Timestamp  `json:"created_at"`
	LastUsedAt   *rest.Timestamp `json:"last_used_at,omitempty" doc:"When it last got a token or brought one to Lintel, within ten minutes."`
}

type byClientID struct {
	ClientID string `path:"client_id"`
}

func (a routes) showGrant(c connectedapps.Connection) grantReply {
	reply := grantReply{
		ClientID: c.App.ClientID, Name: c.App.Name, Description: c.App.Description, Maker: c.App.Maker, FirstParty: c.FirstParty,
		TenantOwned: c.App.TenantOwned, Unverified: c.App.Unverified, LogoURL: a.Site.LogoURL(c.App.ClientID, c.App.LogoVersion),
		Scopes: []string{}, WorkspaceIDs: c.Workspaces.WorkspaceIDs(), CreatedAt: rest.Timestamp(c.CreatedAt), LastUsedAt: rest.Optional(c.UsedAt),
	}
	for _, entry := range c.Scopes {
		reply.Scopes = append(reply.Scopes, entry.Name)
	}
	return reply
}

func (a routes) mountGrants() {
	rest.List(a.API, rest.Route{
		ID: "listGrants", Path: "/api/me/grants", Tag: "Connected apps", Summary: "List your connected apps", About: "Needs a login token.",
	}, func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[connectedapps.Connection], error) {
		return a.Core.ConnectedApps.List(ctx, who, page)
	}, a.showGrant)

	rest.Handle(a.API, rest.Route{
		ID: "withdrawGrant", Method: http.MethodDelete, Path: "/api/me/grants/{client_id}", Tag: "Connected apps",
		Summary: "Disconnect an app", About: "Needs a login token. Every token that the app holds for you ends at once.",
	}, func(ctx context.Context, who caller.Caller, in *byClientID) (grantReply, error) {
		was, err := a.Core.ConnectedApps.Withdraw(ctx, who, in.ClientID)
		return a.showGrant(was), err
	})
}
