package console

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/quota"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type quotasData struct {
	Tenant tenant.Tenant
	Quotas []quota.Quota
}

var quotasPage = layout.NewPage[quotasData](templates, "quotas")

func (c console) showQuotas(v *view.Visit) (err error) {
	if err := operating(v); err != nil {
		return err
	}
	var data quotasData
	if data.Tenant, err = c.Tenants.Get(v.Context(), v.Session.Caller(), layout.ID(v)); err != nil {
		return err
	}
	if data.Quotas, err = c.Tenants.Quotas(v.Context(), v.Session.Caller(), data.Tenant.ID); err != nil {
		return err
	}
	for _, q := range data.Quotas {
		v.Form.Fill(string(q.Kind), strconv.FormatInt(q.Maximum, 10))
	}
	return quotasPage.Show(v, data)
}

func (c console) saveQuotas(v *view.Visit) error {
	all, err := c.Tenants.Quotas(v.Context(), v.Session.Caller(), layout.ID(v))
	if err = cmp.Or(operating(v), err); err != nil {
		return err
	}
	var problems fault.Problems
	maximums := map[quota.Kind]int64{}
	for _, q := range all {
		if name := string(q.Kind); v.Form.Has(name) {
			if maximums[q.Kind], err = strconv.ParseInt(strings.TrimSpace(v.Form.Get(name)), 10, 64); err != nil {
				problems.Add(name, "must be a whole number")
			}
		}
	}
	if err = problems.Err(); err == nil {
		_, err = c.Tenants.SetQuotas(v.Context(), v.Session.Caller(), layout.ID(v), maximums)
	}
	return v.Finish(err, "/console/tenants/"+layout.ID(v)+"/quotas", view.Saved, c.showQuotas)
}
