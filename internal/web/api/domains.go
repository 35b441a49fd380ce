package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type domainRequest struct {
	Origin string `json:"origin" example:"https://login.acme.example"`
}

type dnsRecord struct {
	Type  string `json:"type" enum:"TXT"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

type strandedUsers struct {
	Count  int      `json:"count"`
	Emails []string `json:"emails" doc:"The first hundred."`
}

type domainReply struct {
	Origin     string        `json:"origin"`
	Verified   bool          `json:"verified" doc:"It is served, and is the tenant's issuer."`
	VerifiedBy tenant.Proof  `json:"verified_by,omitempty" enum:"dns,operator"`
	Record     dnsRecord     `json:"record" doc:"Publish it, and then send the origin again."`
	Stranded   strandedUsers `json:"passkeys_elsewhere" doc:"Users whose passkeys were all made on another host, and so do not work on this one."`
}

type domainQuestion struct {
	Domain string `query:"domain" maxLength:"255" doc:"A host name."`
}

func showRecord(r tenant.Record) dnsRecord {
	return dnsRecord{Type: "TXT", Name: r.Name, Value: r.Value}
}

func (a routes) showDomain(ctx context.Context, who caller.Caller, t tenant.Tenant, err error) (domainReply, error) {
	if err != nil {
		return domainReply{}, err
	}
	stranded, err := a.Core.SelfService.Stranded(ctx, who, t)
	if err == nil && t.Domain.Origin == "" {
		err = fault.New(fault.NotFound, "this tenant has no domain")
	}
	return domainReply{
		Origin: t.Domain.Origin, Verified: t.Domain.Verified(), VerifiedBy: t.Domain.Proof,
		Record: showRecord(a.Core.Tenants.Record(t)), Stranded: strandedUsers(stranded),
	}, err
}

func (a routes) mountDomains() {
	const path, admins = "/api/tenants/{id}/domain", "Needs tenant:manage, or an operator."
	rest.Handle(a.API, rest.Route{ID: "getDomain", Method: http.MethodGet, Path: path, Tag: "Tenants", Summary: "Read a tenant's domain", About: admins},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) (domainReply, error) {
			t, err := a.Core.Tenants.Get(ctx, who, in.ID)
			return a.showDomain(ctx, who, t, err)
		})
	rest.Handle(a.API, rest.Route{
		ID: "setDomain", Method: http.MethodPut, Path: path, Tag: "Tenants", Errors: []int{http.StatusConflict, http.StatusTooManyRequests},
		Summary: "Ask for a domain, or check its DNS record",
		About:   admins + " A new origin is unverified, and the earlier one is served no more. The same origin again looks the record up.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[domainRequest]) (domainReply, error) {
		t, err := a.Core.Tenants.SetDomain(ctx, who, in.ID, in.Body.Origin)
		return a.showDomain(ctx, who, t, err)
	})
	rest.Handle(a.API, rest.Route{
		ID: "approveDomain", Method: http.MethodPost, Path: path + "/approve", Tag: "Tenants", Errors: []int{http.StatusConflict},
		Summary: "Approve a tenant's domain", About: "For an operator. The origin must be the one that the tenant has asked for.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[domainRequest]) (domainReply, error) {
		t, err := a.Core.Tenants.ApproveDomain(ctx, who, in.ID, in.Body.Origin)
		return a.showDomain(ctx, who, t, err)
	})
	rest.Do(a.API, rest.Route{ID: "removeDomain", Method: http.MethodDelete, Path: path, Tag: "Tenants", Summary: "Remove a tenant's domain", About: admins},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
			_, err := a.Core.Tenants.RemoveDomain(ctx, who, in.ID)
			return err
		})
	rest.Handle(a.API, rest.Route{
		ID: "askDomain", Method: http.MethodGet, Path: "/api/domains/ask", Tag: "Server", Public: true, Errors: []int{http.StatusNotFound},
		Summary: "Ask whether a host may have a certificate", About: "For Caddy's on_demand_tls. The answer is 200 for the issuer's host and for verified domains.",
	}, func(ctx context.Context, _ caller.Caller, in *domainQuestion) (struct{}, error) {
		_, err := a.Core.Tenants.Served(ctx, in.Domain)
		return struct{}{}, err
	})
}
