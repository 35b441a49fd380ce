package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/login/privacy"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type confirmation struct {
	Confirm string `json:"confirm" example:"not-the-slug" doc:"The tenant's slug."`
}

const aboutErasure = " Their name, address and metadata go, from the audit log too, and their tokens end. Their apps are deleted. " +
	"A workspace that they own passes to its longest-standing active member, or is deleted. The event oid.user.erased lists both."

func (a routes) mountPrivacy() {
	conflict := []int{http.StatusConflict}
	rest.Handle(a.API, rest.Route{
		ID: "exportMe", Method: http.MethodGet, Path: "/api/me/export", Tag: "Your account", Summary: "Download your data", About: "Needs a login token.",
	}, func(ctx context.Context, who caller.Caller, _ *rest.None) (privacy.Export, error) {
		return a.Core.Privacy.Export(ctx, who)
	})

	rest.Do(a.API, rest.Route{
		ID: "eraseMe", Method: http.MethodDelete, Path: "/api/me", Tag: "Your account", Summary: "Erase your account", Errors: conflict,
		About: "Needs the user's login token, from a sign-in in the last ten minutes." + aboutErasure,
	}, func(ctx context.Context, who caller.Caller, _ *rest.None) error {
		return a.Core.Privacy.EraseSelf(ctx, who)
	})

	rest.Do(a.API, rest.Route{
		ID: "eraseUser", Method: http.MethodPost, Path: "/api/users/{id}/erase", Tag: "Users", Summary: "Erase a user", Errors: conflict,
		About: "Needs users:manage." + aboutErasure,
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
		return a.Core.Privacy.EraseUser(ctx, who, in.ID)
	})

	rest.Do(a.API, rest.Route{
		ID: "eraseTenant", Method: http.MethodDelete, Path: "/api/tenants/{id}", Tag: "Tenants", Summary: "Erase a tenant",
		Errors: []int{http.StatusConflict, http.StatusRequestEntityTooLarge},
		About:  "Needs tenant:manage, or an operator. A person must have signed in within ten minutes. Its slug is never given out again.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[confirmation]) error {
		return a.Core.Privacy.EraseTenant(ctx, who, in.ID, in.Body.Confirm)
	})
}
