package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type scimReply struct {
	URL       string          `json:"url" doc:"The base of SCIM 2.0's /Users and /Groups."`
	Token     string          `json:"token,omitempty" doc:"Shown once."`
	CreatedAt *rest.Timestamp `json:"created_at,omitempty" doc:"Of the token, while there is one."`
	Resources int             `json:"resources" doc:"How many users and groups the provider has sent."`
}

// GroupRole is what a SCIM group makes its members.
type GroupRole struct {
	Role workspace.Role `json:"role" enum:"admin,member"`
}

type scimGroupReply struct {
	ID   string `json:"id" format:"uuid"`
	Name string `json:"name"`
	GroupRole
}

type scimGroupChange struct {
	ID      string `path:"id"`
	GroupID string `path:"group_id"`
	Body    GroupRole
}

func showSCIM(t provision.Token, err error) (scimReply, error) {
	return scimReply{URL: t.URL, Token: t.Secret, CreatedAt: rest.Optional(t.CreatedAt), Resources: t.Resources}, err
}

func showSCIMGroup(g provision.Resource) scimGroupReply {
	return scimGroupReply{g.ID, g.Name(), GroupRole{g.Role}}
}

func (a routes) mountSCIM() {
	rest.Handle(a.API, grantingSSO("createSCIMToken", http.MethodPost, "/scim", "Make a workspace's SCIM token, in place of any other", http.StatusCreated),
		func(ctx context.Context, who caller.Caller, in *rest.ByID) (scimReply, error) {
			return showSCIM(a.Core.Provisioning.CreateToken(ctx, who, in.ID))
		})
	rest.Handle(a.API, forSSO("getSCIM", http.MethodGet, "/scim", "Read a workspace's SCIM address"),
		func(ctx context.Context, who caller.Caller, in *rest.ByID) (scimReply, error) {
			return showSCIM(a.Core.Provisioning.Token(ctx, who, in.ID))
		})
	rest.Do(a.API, forSSO("deleteSCIMToken", http.MethodDelete, "/scim", "Delete a workspace's SCIM token"),
		func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
			return a.Core.Provisioning.DeleteToken(ctx, who, in.ID)
		})
	rest.List(a.API, forSSO("listSCIMGroups", http.MethodGet, "/scim/groups", "List the groups that the provider has sent"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[provision.Resource], error) {
			return a.Core.Provisioning.Groups(ctx, who, in.ID, page)
		}, showSCIMGroup)
	rest.Handle(a.API, forSSO("setSCIMGroupRole", http.MethodPut, "/scim/groups/{group_id}", "Make a group's members admins of the workspace, or members"),
		func(ctx context.Context, who caller.Caller, in *scimGroupChange) (scimGroupReply, error) {
			g, err := a.Core.Provisioning.SetGroupRole(ctx, who, in.ID, in.GroupID, in.Body.Role)
			return showSCIMGroup(g), err
		})
}
