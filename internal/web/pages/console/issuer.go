package console

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/login/federation"
	"github.com/lintel-id/lintel/internal/core/login/mfa"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/core/tokens/signingkey"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

const issuerRoute = "/console/issuer"

type issuerData struct {
	Keys     signingkey.Ring
	Record   tenant.Record
	Stranded mfa.Stranded
	// Callbacks is the redirect URIs that the domain adds.
	Callbacks []string
}

var issuerPage = layout.NewPage[issuerData](templates, "issuer")

func (c console) showIssuer(v *view.Visit) (err error) {
	who, data := v.Session.Caller(), issuerData{Record: c.Tenants.Record(v.Tenant)}
	if data.Keys, err = c.Keys.List(v.Context(), who); err != nil {
		return err
	}
	if v.Tenant.Domain.Origin != "" {
		if data.Stranded, err = c.SelfService.Stranded(v.Context(), who, v.Tenant); err != nil {
			return err
		}
		methods, err := c.Federation.Methods(v.Context(), v.Tenant)
		if err != nil {
			return err
		}
		for _, method := range slices.DeleteFunc(methods, func(m federation.Method) bool { return m.Kind.IsWallet() }) {
			data.Callbacks = append(data.Callbacks, provider.CallbackURL(base.Issuer{Own: v.Tenant.Domain.Origin}, v.Tenant, method.Slug))
		}
	}
	v.Form.Fill("origin")
	return issuerPage.Show(v, data)
}

// setDomain takes both a new origin and the request to check its record.
func (c console) setDomain(v *view.Visit) error {
	was := v.Tenant.Domain
	if was.Verified() {
		// The form is from before the switch, and must not undo it.
		return v.Redirect(v.Here(issuerRoute))
	}
	t, err := c.Tenants.SetDomain(v.Context(), v.Session.Caller(), v.Tenant.ID, v.Form.Get("origin"))
	if err == nil && t.Domain == was {
		err = fault.New(fault.Validation, "the record is not there yet; DNS can take an hour to spread, so check again later")
	}
	return v.Finish(err, issuerRoute, view.Saved, c.showIssuer)
}

func confirmRemoveDomain(v *view.Visit) error {
	if err := needs(v, caller.ManageTenant); err != nil {
		return err
	}
	consequence := "It was never served, so nothing else changes."
	if v.Tenant.Domain.Verified() {
		consequence = "Apps and APIs that use it as their issuer stop working. Passkeys made there stop too: their users sign in by password, or reset it."
	}
	return layout.Ask(v, layout.Question{Verb: "Remove", Subject: cmp.Or(v.Tenant.Domain.Origin, "the domain"), Back: issuerRoute, Consequence: consequence})
}

func (c console) removeDomain(v *view.Visit) error {
	_, err := c.Tenants.RemoveDomain(v.Context(), v.Session.Caller(), v.Tenant.ID)
	if err == nil && v.Site.OnDomain() {
		return v.Redirect(v.Site.Root().URL(v.Tenant.Path() + issuerRoute))
	}
	return v.Finish(err, issuerRoute, view.Deleted, confirmRemoveDomain)
}

func (c console) confirmApproveDomain(v *view.Visit) error {
	t, err := c.Tenants.Get(v.Context(), v.Session.Caller(), layout.ID(v))
	if err = cmp.Or(v.Session.Caller().RequireOperator("approve a domain"), err); err != nil {
		return err
	}
	stranded, err := c.SelfService.Stranded(v.Context(), v.Session.Caller(), t)
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Approve", Subject: t.Domain.Origin, Back: "/console/tenants", Hidden: url.Values{"origin": {t.Domain.Origin}},
		Consequence: fmt.Sprintf("It becomes the issuer of %s, whom APIs that trust this address will then believe. Users whose passkeys do not work there: %d.",
			t.Name, stranded.Count),
	})
}

func (c console) approveDomain(v *view.Visit) error {
	_, err := c.Tenants.ApproveDomain(v.Context(), v.Session.Caller(), layout.ID(v), v.Form.Get("origin"))
	if refusal, ok := fault.As(err); ok && refusal.Code != fault.Forbidden {
		// The page has no field to mark.
		err = fault.New(refusal.Code, "%s", refusal.Message)
	}
	return v.Finish(err, "/console/tenants", view.Saved, c.confirmApproveDomain)
}

func (c console) rotateKeys(v *view.Visit) error {
	return v.Finish(c.Keys.Rotate(v.Context(), v.Session.Caller()), issuerRoute, view.Saved, c.showIssuer)
}

func (c console) confirmWithdrawKey(v *view.Visit) error {
	k, err := c.Keys.Get(v.Context(), v.Session.Caller(), v.Request.PathValue("kid"))
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Withdraw", Subject: "the key " + k.ID, Back: issuerRoute,
		Consequence: "Do this if it may have leaked. APIs that verify offline then refuse what it signed, and may refuse new tokens until they reload your keys.",
	})
}

func (c console) withdrawKey(v *view.Visit) error {
	return v.Finish(c.Keys.Withdraw(v.Context(), v.Session.Caller(), v.Request.PathValue("kid")), issuerRoute, view.Deleted, c.confirmWithdrawKey)
}
