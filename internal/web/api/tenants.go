package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/login/signup"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type tenantReply struct {
	ID        string         `json:"id" format:"uuid"`
	Name      string         `json:"name"`
	Slug      string         `json:"slug"`
	Issuer    string         `json:"issuer" doc:"The tenant's own: its verified domain, or else its path below the root."`
	Plan      string         `json:"plan" doc:"A label. Lintel does not act on it."`
	Status    tenant.Status  `json:"status" enum:"active,suspended"`
	CreatedAt rest.Timestamp `json:"created_at"`
	UpdatedAt rest.Timestamp `json:"updated_at"`
	LogoURL   string         `json:"logo_url,omitempty"`
	InviteURL string         `json:"invite_url,omitempty" doc:"Shown once: a link, good for a week, that makes the first admin."`
}

type newTenant struct {
	Name   string `json:"name" example:"Acme Corp"`
	Slug   string `json:"slug" example:"acme-corp" doc:"Lower-case letters, digits and hyphens. Unique, and permanent."`
	Plan   string `json:"plan,omitempty" doc:"Default free."`
	Preset string `json:"preset,omitempty" example:"standard" doc:"The policy and scopes to start from."`
}

type tenantChange struct {
	Name   *string        `json:"name,omitempty"`
	Slug   *string        `json:"slug,omitempty" doc:"Accepted only unchanged."`
	Plan   *string        `json:"plan,omitempty"`
	Status *tenant.Status `json:"status,omitempty" enum:"active,suspended" doc:"Only an operator can change it."`
}

func (a routes) showTenant(t tenant.Tenant) tenantReply {
	reply := tenantReply{
		ID: t.ID, Name: t.Name, Slug: t.Slug, Issuer: a.Site.Of(t).Issuer(), Plan: t.Plan, Status: t.Status,
		CreatedAt: rest.Timestamp(t.CreatedAt), UpdatedAt: rest.Timestamp(t.UpdatedAt),
	}
	if t.LogoVersion != "" {
		reply.LogoURL = a.Site.Of(t).URL(t.LogoRoute())
	}
	return reply
}

func (a routes) showInvitation(invitation signup.Invitation, err error) (tenantReply, error) {
	reply := a.showTenant(invitation.Tenant)
	reply.InviteURL = a.Site.InviteURL(invitation)
	return reply, err
}

func (a routes) mountTenants() {
	rest.Handle(a.API, rest.Route{
		ID: "createTenant", Method: http.MethodPost, Path: "/api/tenants", Tag: "Tenants", Status: http.StatusCreated,
		Summary: "Create a tenant", About: "Needs tenant:manage, or an operator where signup is closed. The tenant has no user yet.",
		Errors: []int{http.StatusConflict, http.StatusTooManyRequests},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newTenant]) (tenantReply, error) {
		return a.showInvitation(a.Core.Signups.CreateTenant(ctx, who, tenant.New(in.Body)))
	})

	rest.List(a.API, rest.Route{
		ID: "listTenants", Path: "/api/tenants", Tag: "Tenants", Summary: "List tenants",
		About: "An operator sees every tenant. With tenant:manage you see your own and those you created.",
	}, func(ctx context.Context, who caller.Caller, in searched, page paging.Request) (paging.Page[tenant.Tenant], error) {
		return a.Core.Tenants.List(ctx, who, in.Search, page)
	}, a.showTenant)

	rest.Handle(a.API, rest.Route{
		ID: "getTenant", Method: http.MethodGet, Path: "/api/tenants/{id}", Tag: "Tenants",
		Summary: "Read a tenant", About: "Your own, or any for an operator.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (tenantReply, error) {
		t, err := a.Core.Tenants.Get(ctx, who, in.ID)
		return a.showTenant(t), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "updateTenant", Method: http.MethodPut, Path: "/api/tenants/{id}", Tag: "Tenants",
		Summary: "Change or suspend a tenant", Errors: []int{http.StatusConflict},
		About: "Needs tenant:manage, or an operator. While a tenant is suspended, none of its sessions, tokens or clients work.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[tenantChange]) (tenantReply, error) {
		t, err := a.Core.Tenants.Update(ctx, who, in.ID, tenant.Change(in.Body))
		return a.showTenant(t), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "reinvite", Method: http.MethodPost, Path: "/api/tenants/{id}/invite", Tag: "Tenants",
		Summary: "Replace the first admin's invitation", Errors: []int{http.StatusConflict},
		About: "For whoever created the tenant, or an operator, while it has no user.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (tenantReply, error) {
		return a.showInvitation(a.Core.Signups.Reinvite(ctx, who, in.ID))
	})
}
