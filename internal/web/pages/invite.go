package pages

import "github.com/lintel-id/lintel/internal/web/pages/view"

var invitePage = view.NewPage[struct{}](templates, "templates/invite.html", "templates/credentials.html")

func (p *Pages) showInvite(v *view.Visit) error {
	if err := p.core.Signups.CheckInvitation(v.Context(), v.Tenant, v.Form.Get("token")); err != nil {
		return err
	}
	return invitePage.Show(v, struct{}{})
}

func (p *Pages) acceptInvite(v *view.Visit) error {
	result, err := p.core.Signups.Accept(v.Context(), v.Tenant, v.Form.Get("token"), v.Form.NewUser())
	return p.finishSignIn(v, result, err, p.showInvite)
}
