package pages

import "github.com/lintel-id/lintel/internal/web/pages/view"

// acceptPage gets the invited address.
var acceptPage = view.NewPage[string](templates, "templates/accept.html", "templates/credentials.html")

func (p *Pages) showAccept(v *view.Visit) error {
	email, err := p.core.Recovery.InvitedEmail(v.Context(), v.Tenant, v.Form.Get("token"))
	if err != nil {
		return err
	}
	return acceptPage.Show(v, email)
}

func (p *Pages) accept(v *view.Visit) error {
	result, err := p.core.Recovery.Accept(v.Context(), v.Tenant, v.Form.Get("token"), v.Form.NewUser())
	return p.finishSignIn(v, result, err, p.showAccept)
}
