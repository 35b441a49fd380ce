package console

import (
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

const brandingRoute = "/console/branding"

var brandingPage = layout.NewPage[tenant.Branding](templates, "branding")

func brandingChange(f view.Form) tenant.BrandingChange {
	return tenant.BrandingChange{
		Color: new(f.Get("color")), Background: new(f.Get("background")),
		TermsURL: new(f.Get("terms_url")), PrivacyURL: new(f.Get("privacy_url")), SupportURL: new(f.Get("support_url")),
	}
}

func showBranding(v *view.Visit) error {
	if err := needs(v, caller.ManageTenant); err != nil {
		return err
	}
	b := v.Tenant.Branding
	v.Form.Fill("color", string(b.Color))
	v.Form.Fill("background", string(b.Background))
	v.Form.Fill("terms_url", b.TermsURL)
	v.Form.Fill("privacy_url", b.PrivacyURL)
	v.Form.Fill("support_url", b.SupportURL)
	// The preview shows what is right in a form with a mistake.
	typed, _ := brandingChange(v.Form).Apply(b)
	return brandingPage.Show(v, typed)
}

func (c console) saveBranding(v *view.Visit) error {
	if v.Form.Ticked("preview") {
		return v.Again(showBranding)
	}
	_, err := c.Tenants.SetBranding(v.Context(), v.Session.Caller(), v.Tenant.ID, brandingChange(v.Form))
	return v.Finish(err, brandingRoute, view.Saved, showBranding)
}

func (c console) uploadLogo(v *view.Visit) error {
	_, err := c.Tenants.SetLogo(v.Context(), v.Session.Caller(), v.Tenant.ID, v.Upload)
	return v.Finish(err, brandingRoute, view.Saved, showBranding)
}

func confirmRemoveLogo(v *view.Visit) error {
	if err := needs(v, caller.ManageTenant); err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Remove the logo", Of: true, Subject: v.Tenant.Name, Back: brandingRoute,
		Consequence: "Your sign-in page will show your initial instead.",
	})
}

func (c console) removeLogo(v *view.Visit) error {
	_, err := c.Tenants.RemoveLogo(v.Context(), v.Session.Caller(), v.Tenant.ID)
	return v.Finish(err, brandingRoute, view.Saved, showBranding)
}
