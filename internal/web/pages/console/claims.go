package console

import (
	"net/url"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

const tokenClaimsRoute = "/console/token-claims"

var tokenClaimsPage = layout.NewPage[tenant.Claims](templates, "token_claims")

func (c console) listTokenClaims(v *view.Visit) error {
	all, err := c.Tenants.Claims(v.Context(), v.Session.Caller())
	if err != nil {
		return err
	}
	v.Form.Fill("name")
	v.Form.Fill("from")
	v.Form.Fill("scope", "profile")
	return tokenClaimsPage.Show(v, all)
}

func (c console) saveTokenClaim(v *view.Visit) error {
	claim := tenant.Claim{Name: strings.TrimSpace(v.Form.Get("name")), From: v.Form.Get("from"), Scope: v.Form.Get("scope")}
	_, err := c.Tenants.SaveClaim(v.Context(), v.Session.Caller(), claim)
	return v.Finish(err, tokenClaimsRoute, view.Saved, c.listTokenClaims)
}

func (c console) confirmDeleteTokenClaim(v *view.Visit) error {
	claim, err := c.Tenants.Claim(v.Context(), v.Session.Caller(), v.Form.Get("name"))
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Delete", Subject: claim.Name, Back: tokenClaimsRoute, Hidden: url.Values{"name": {claim.Name}},
		Consequence: "New tokens, UserInfo and introspection go without it. An app or an API that reads it may stop working.",
	})
}

func (c console) deleteTokenClaim(v *view.Visit) error {
	_, err := c.Tenants.DeleteClaim(v.Context(), v.Session.Caller(), v.Form.Get("name"))
	return v.Finish(err, tokenClaimsRoute, view.Deleted, c.confirmDeleteTokenClaim)
}
