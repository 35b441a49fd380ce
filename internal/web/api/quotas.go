package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type quotaReply struct {
	Used    int64 `json:"used"`
	Maximum int64 `json:"maximum"`
}

func showQuotas(all []quota.Quota, err error) (map[quota.Kind]quotaReply, error) {
	reply := map[quota.Kind]quotaReply{}
	for _, q := range all {
		reply[q.Kind] = quotaReply{Used: q.Used, Maximum: q.Maximum}
	}
	return reply, err
}

func (a routes) mountQuotas() {
	const path, tag = "/api/tenants/{id}/quotas", "Tenants"
	rest.Handle(a.API, rest.Route{
		ID: "getQuotas", Method: http.MethodGet, Path: path, Tag: tag, Summary: "Read a tenant's quotas",
		About: "Needs tenant:manage, or an operator. The reply has used and maximum under the name of each quota.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (map[quota.Kind]quotaReply, error) {
		return showQuotas(a.Core.Tenants.Quotas(ctx, who, in.ID))
	})
	rest.Handle(a.API, rest.Route{
		ID: "setQuotas", Method: http.MethodPatch, Path: path, Tag: tag, Summary: "Change a tenant's quotas",
		About: `For an operator. The body has the new maximum under the name of each quota to change, such as {"webhooks": 50}.`,
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[map[quota.Kind]int64]) (map[quota.Kind]quotaReply, error) {
		return showQuotas(a.Core.Tenants.SetQuotas(ctx, who, in.ID, in.Body))
	})
}
