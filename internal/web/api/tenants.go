package api

import (
	"github.com/lintel-id/lintel/internal/core/tenant"
)

type tenantReply struct {
	ID        string        `json:"id" format:"uuid"`
	Name      string        `json:"name"`
	Slug      string        `json:"slug"`
	Plan      string        `json:"plan"`
	Status    tenant.Status `json:"status" enum:"active,suspended"`
	CreatedAt timestamp     `json:"created_at"`
	UpdatedAt timestamp     `json:"updated_at"`
}

func showTenant(t tenant.Tenant) tenantReply {
	return tenantReply{
		ID: t.ID, Name: t.Name, Slug: t.Slug, Plan: t.Plan, Status: t.Status,
		CreatedAt: timestamp(t.CreatedAt), UpdatedAt: timestamp(t.UpdatedAt),
	}
}
