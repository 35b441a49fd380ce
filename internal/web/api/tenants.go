package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/paging"
	"github.com/lintel-id/lintel/internal/core/signup"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type tenantReply struct {
	ID        string        `json:"id" format:"uuid"`
	Name      string        `json:"name"`
	Slug      string        `json:"slug"`
	Plan      string        `json:"plan" doc:"A label. Lintel does not act on it."`
	Status    tenant.Status `json:"status" enum:"active,suspended"`
	CreatedAt timestamp     `json:"created_at"`
	UpdatedAt timestamp     `json:"updated_at"`
	InviteURL string        `json:"invite_url,omitempty" doc:"Shown once: a link, good for a week, that makes the first admin."`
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

func showTenant(t tenant.Tenant) tenantReply {
	return tenantReply{
		ID: t.ID, Name: t.Name, Slug: t.Slug, Plan: t.Plan, Status: t.Status,
		CreatedAt: timestamp(t.CreatedAt), UpdatedAt: timestamp(t.UpdatedAt),
	}
}

func (a routes) showInvitation(invitation signup.Invitation, err error) (tenantReply, error) {
	reply := showTenant(invitation.Tenant)
	reply.InviteURL = a.site.URL(wire.InviteRoute(invitation))
	return reply, err
}

func (a routes) mountTenants() {
	handle(a, route{
		id: "createTenant", method: http.MethodPost, path: "/api/tenants", tag: "Tenants", status: http.StatusCreated,
		summary: "Create a tenant", about: "Needs tenant:manage, or an operator where signup is closed. The tenant has no user yet.",
		errors: []int{http.StatusConflict},
	}, func(ctx context.Context, caller access.Caller, in *body[newTenant]) (tenantReply, error) {
		return a.showInvitation(a.core.Signups.CreateTenant(ctx, caller, tenant.New(in.Body)))
	})

	list(a, route{
		id: "listTenants", path: "/api/tenants", tag: "Tenants", summary: "List tenants",
		about: "An operator sees every tenant. With tenant:manage you see your own and those you created.",
	}, func(ctx context.Context, caller access.Caller, in searched, page paging.Request) (paging.Page[tenant.Tenant], error) {
		return a.core.Tenants.List(ctx, caller, in.Search, page)
	}, showTenant)

	handle(a, route{
		id: "getTenant", method: http.MethodGet, path: "/api/tenants/{id}", tag: "Tenants",
		summary: "Read a tenant", about: "Your own, or any for an operator.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (tenantReply, error) {
		t, err := a.core.Tenants.Get(ctx, caller, in.ID)
		return showTenant(t), err
	})

	handle(a, route{
		id: "updateTenant", method: http.MethodPut, path: "/api/tenants/{id}", tag: "Tenants",
		summary: "Change or suspend a tenant", errors: []int{http.StatusConflict},
		about: "Needs tenant:manage, or an operator. While a tenant is suspended, none of its sessions, tokens or clients work.",
	}, func(ctx context.Context, caller access.Caller, in *change[tenantChange]) (tenantReply, error) {
		t, err := a.core.Tenants.Update(ctx, caller, in.ID, tenant.Change(in.Body))
		return showTenant(t), err
	})

	handle(a, route{
		id: "reinvite", method: http.MethodPost, path: "/api/tenants/{id}/invite", tag: "Tenants",
		summary: "Replace the first admin's invitation", errors: []int{http.StatusConflict},
		about: "For whoever created the tenant, or an operator, while it has no user.",
	}, func(ctx context.Context, caller access.Caller, in *byID) (tenantReply, error) {
		return a.showInvitation(a.core.Signups.Reinvite(ctx, caller, in.ID))
	})
}
