package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/approval"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/oauth/connectedapps"
	"github.com/lintel-id/lintel/internal/web/rest"
)

const (
	workspaceApps   = "Apps in workspaces"
	workspaceAdmins = "Needs the login token of the workspace's owner, of one of its admins, or of a holder of users:manage."
)

type allowedReply struct {
	AppCard
	CreatedAt rest.Timestamp `json:"created_at"`
}

// NamedMember is a member as the workspace's admins see them.
type NamedMember struct {
	UserID   string `json:"user_id" format:"uuid"`
	UserName string `json:"user_name"`
}

type requestReply struct {
	ID string `json:"id" format:"uuid"`
	AppCard
	NamedMember
	Kind      approval.Kind  `json:"kind" enum:"allow,install"`
	Note      string         `json:"note"`
	CreatedAt rest.Timestamp `json:"created_at"`
}

type madeRequest struct {
	ID string `json:"id" format:"uuid"`
}

type memberGrantReply struct {
	AppCard
	NamedMember
	Scopes     []string        `json:"scopes"`
	Stopped    bool            `json:"stopped" doc:"It has no access for now, since the workspace has not allowed it."`
	CreatedAt  rest.Timestamp  `json:"created_at"`
	LastUsedAt *rest.Timestamp `json:"last_used_at,omitempty" doc:"Within ten minutes, in any of the member's workspaces."`
}

type (
	workspaceApp struct {
		ID       string `path:"id"`
		ClientID string `path:"client_id"`
	}
	workspaceRequest struct {
		ID        string `path:"id"`
		RequestID string `path:"request_id"`
	}
	memberGrant struct {
		ID       string `path:"id"`
		UserID   string `path:"user_id"`
		ClientID string `path:"client_id"`
	}
)

func showNamed(u user.User) NamedMember {
	return NamedMember{UserID: u.ID, UserName: u.Name()}
}

func (a routes) showAllowed(allowed approval.Allowed) allowedReply {
	return allowedReply{a.showCard(allowed.App), rest.Timestamp(allowed.CreatedAt)}
}

// forAdmins describes a route below a workspace that only its admins may call.
func forAdmins(id, method, path, summary string, errors ...int) rest.Route {
	return rest.Route{ID: id, Method: method, Path: "/api/workspaces/{id}" + path, Tag: workspaceApps, Summary: summary, About: workspaceAdmins, Errors: errors}
}

func (a routes) mountApprovals() {
	rest.List(a.API, forAdmins("listAllowedApps", http.MethodGet, "/allowed-apps", "List the apps that members may give the workspace to"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[approval.Allowed], error) {
			return a.Core.Approvals.List(ctx, who, in.ID, page)
		}, a.showAllowed)

	rest.Handle(a.API, forAdmins("allowApp", http.MethodPut, "/allowed-apps/{client_id}", "Allow an app", http.StatusConflict),
		func(ctx context.Context, who caller.Caller, in *workspaceApp) (allowedReply, error) {
			allowed, err := a.Core.Approvals.Allow(ctx, who, in.ID, in.ClientID)
			return a.showAllowed(allowed), err
		})

	rest.Do(a.API, forAdmins("disallowApp", http.MethodDelete, "/allowed-apps/{client_id}", "Stop allowing an app"),
		func(ctx context.Context, who caller.Caller, in *workspaceApp) error {
			return a.Core.Approvals.Disallow(ctx, who, in.ID, in.ClientID)
		})

	ask := forAdmins("requestApp", http.MethodPost, "/app-requests", "Ask the workspace's admins for an app", http.StatusConflict)
	ask.About, ask.Status = "Needs a member's login token. The admins are mailed. Doing what it asks answers it.", http.StatusCreated
	rest.Handle(a.API, ask, func(ctx context.Context, who caller.Caller, in *rest.Change[approval.Wish]) (madeRequest, error) {
		requestID, err := a.Core.Approvals.Ask(ctx, who, in.ID, in.Body)
		return madeRequest{requestID}, err
	})

	rest.List(a.API, forAdmins("listAppRequests", http.MethodGet, "/app-requests", "List the members' open requests"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[approval.Request], error) {
			return a.Core.Approvals.Requests(ctx, who, in.ID, page)
		}, func(r approval.Request) requestReply {
			return requestReply{r.ID, a.showCard(r.App), showNamed(r.Member), r.Kind, r.Note, rest.Timestamp(r.CreatedAt)}
		})

	rest.Do(a.API, forAdmins("declineAppRequest", http.MethodDelete, "/app-requests/{request_id}", "Decline a request"),
		func(ctx context.Context, who caller.Caller, in *workspaceRequest) error {
			return a.Core.Approvals.Decline(ctx, who, in.ID, in.RequestID)
		})

	rest.List(a.API, forAdmins("listWorkspaceGrants", http.MethodGet, "/grants", "List the apps that members have given the workspace to"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[connectedapps.MemberGrant], error) {
			return a.Core.ConnectedApps.InWorkspace(ctx, who, in.ID, page)
		}, func(g connectedapps.MemberGrant) memberGrantReply {
			return memberGrantReply{a.showCard(g.App), showNamed(g.Member), g.Scopes, g.Stopped, rest.Timestamp(g.CreatedAt), rest.Optional(g.UsedAt)}
		})

	rest.Do(a.API, forAdmins("cutOffGrant", http.MethodDelete, "/grants/{user_id}/{client_id}", "Take the workspace out of a member's grant"),
		func(ctx context.Context, who caller.Caller, in *memberGrant) error {
			return a.Core.ConnectedApps.CutOff(ctx, who, in.ID, in.UserID, in.ClientID)
		})
}
