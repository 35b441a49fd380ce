package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/login/invitation"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type newInvitation struct {
	Email   string   `json:"email" example:"bob@example.com"`
	RoleIDs []string `json:"role_ids,omitempty"`
}

type invitationReply struct {
	ID        string         `json:"id"`
	Email     string         `json:"email"`
	Roles     []string       `json:"roles" doc:"The names of the roles that it gives."`
	Paused    bool           `json:"paused" doc:"It does not work while its sender lacks a permission that it needs, or one of its roles is gone."`
	ExpiresAt rest.Timestamp `json:"expires_at"`
}

func (a routes) mountInvitations() {
	const path, tag, admins = "/api/invitations", "Users", "Needs users:manage."
	rest.Do(a.API, rest.Route{
		ID: "inviteUser", Method: http.MethodPost, Path: path, Tag: tag, Summary: "Invite someone by mail", About: admins,
		Errors: []int{http.StatusNotFound, http.StatusConflict, http.StatusTooManyRequests},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newInvitation]) error {
		return a.Core.Invitations.Invite(ctx, who, in.Body.Email, in.Body.RoleIDs)
	})
	rest.List(a.API, rest.Route{
		ID: "listInvitations", Path: path, Tag: tag, Summary: "List the invitations that have not been used", About: admins,
	}, func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[invitation.Invitation], error) {
		return a.Core.Invitations.List(ctx, who, page)
	}, func(i invitation.Invitation) invitationReply {
		return invitationReply{ID: i.ID, Email: i.Email, Roles: i.Roles.Names(), Paused: i.Paused, ExpiresAt: rest.Timestamp(i.ExpiresAt)}
	})
	rest.Do(a.API, rest.Route{
		ID: "cancelInvitation", Method: http.MethodDelete, Path: path + "/{id}", Tag: tag, Summary: "Cancel an invitation", About: admins,
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
		return a.Core.Invitations.Cancel(ctx, who, in.ID)
	})
}
