package pages

import (
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/grant"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type consentData struct {
	grant.Question
	App      client.Client
	Redirect client.Redirect
}

var consentPage = view.NewPage[consentData](templates, "templates/consent.html").LeadingToApp()

func (p *Pages) showConsent(v *view.Visit) error {
	request, err := p.resume(v)
	if err != nil {
		return err
	}
	return p.advance(v, request, func() error {
		question, err := p.core.Grants.Question(v.Context(), request, v.Session.Caller())
		if err != nil {
			return err
		}
		return consentPage.Show(v, consentData{Question: question, App: request.Client, Redirect: request.Redirect})
	})
}

func (p *Pages) decide(v *view.Visit) error {
	request, err := p.resume(v)
	if err != nil {
		return err
	}
	switch decision := v.Form.Get("decision"); {
	case decision == "deny":
		return v.Deliver(request.Deny())
	case decision != "approve":
		return fault.New(fault.InvalidRequest, "no decision came with the form; go back and choose one")
	case !v.FormIsTheirs() || !request.Accepts(v.Session.Caller()):
		// The user signed out, or changed accounts in another tab. Whoever is there now is asked.
		return v.Redirect(p.flowAddress(v, "/consent", request))
	}
	response, err := p.core.Grants.Approve(v.Context(), request, v.Session.Caller())
	if err != nil {
		return wire.AuthorizationFailure(v.Context(), request, err)
	}
	return v.Deliver(response)
}
