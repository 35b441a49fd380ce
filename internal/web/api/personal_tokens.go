package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/tokens/personal"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type personalTokenReply struct {
	ID           string          `json:"id" format:"uuid"`
	Token        string          `json:"token,omitempty" doc:"Shown once, when it is made."`
	Name         string          `json:"name"`
	UserID       string          `json:"user_id" format:"uuid"`
	UserName     string          `json:"user_name,omitempty" doc:"For a workspace's admins."`
	Scopes       []string        `json:"scopes"`
	WorkspaceIDs *[]string       `json:"workspace_ids,omitempty" doc:"For its own user."`
	Resource     string          `json:"resource,omitempty"`
	CreatedAt    rest.Timestamp  `json:"created_at"`
	ExpiresAt    rest.Timestamp  `json:"expires_at"`
	LastUsedAt   *rest.Timestamp `json:"last_used_at,omitempty" doc:"Within ten minutes."`
}

type workspaceToken struct {
	ID      string `path:"id"`
	TokenID string `path:"token_id"`
}

func showPersonalToken(t personal.Token) personalTokenReply {
	reply := personalTokenReply{
		ID: t.ID, Token: t.Secret, Name: t.Name, UserID: t.UserID, Scopes: t.Scope, Resource: t.Resource,
		CreatedAt: rest.Timestamp(t.CreatedAt), ExpiresAt: rest.Timestamp(t.ExpiresAt), LastUsedAt: rest.Optional(t.UsedAt),
	}
	if t.Member.ID == "" {
		reply.WorkspaceIDs = new(t.Workspaces.WorkspaceIDs())
	} else {
		reply.UserName = t.Member.Name()
	}
	return reply
}

func (a routes) mountPersonalTokens() {
	const all, one, tag, login = "/api/me/tokens", "/api/me/tokens/{id}", "Personal tokens", "Needs a login token."
	rest.Handle(a.API, rest.Route{
		ID: "createPersonalToken", Method: http.MethodPost, Path: all, Tag: tag, Status: http.StatusCreated, Errors: []int{http.StatusConflict},
		Summary: "Make a personal token", About: "Needs a login from the last ten minutes, and the policy's personal_tokens.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[personal.NewToken]) (personalTokenReply, error) {
		t, err := a.Core.PersonalTokens.Create(ctx, who, in.Body)
		return showPersonalToken(t), err
	})

	rest.List(a.API, rest.Route{ID: "listPersonalTokens", Path: all, Tag: tag, Summary: "List your personal tokens", About: login},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[personal.Token], error) {
			return a.Core.PersonalTokens.List(ctx, who, page)
		}, showPersonalToken)

	rest.Handle(a.API, rest.Route{ID: "getPersonalToken", Method: http.MethodGet, Path: one, Tag: tag, Summary: "Read a personal token", About: login},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) (personalTokenReply, error) {
			t, err := a.Core.PersonalTokens.Get(ctx, who, in.ID)
			return showPersonalToken(t), err
		})

	rest.Do(a.API, rest.Route{ID: "deletePersonalToken", Method: http.MethodDelete, Path: one, Tag: tag, Summary: "Delete a personal token", About: login},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
			return a.Core.PersonalTokens.Delete(ctx, who, in.ID)
		})

	rest.List(a.API, forAdmins("listWorkspaceTokens", http.MethodGet, "/tokens", "List the personal tokens that reach the workspace"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[personal.Token], error) {
			return a.Core.PersonalTokens.InWorkspace(ctx, who, in.ID, page)
		}, showPersonalToken)

	rest.Do(a.API, forAdmins("cutOffToken", http.MethodDelete, "/tokens/{token_id}", "Take the workspace out of a personal token"),
		func(ctx context.Context, who caller.Caller, in *workspaceToken) error {
			return a.Core.PersonalTokens.CutOff(ctx, who, in.ID, in.TokenID)
		})
}
