package login

import "github.com/lintel-id/lintel/internal/web/pages/view"

var invitePage = view.NewPage[struct{}](templates, "templates/invite.html", "templates/credentials.html")

func (p pages) showInvite(v *view.Visit) error {
	if err := p.core.Signups.CheckInvitation(v.Context(), v.Tenant, v.Form.Get("token")); err != nil {
		return err
	}
	return invitePage.Show(v, struct{}{})
}

func (p pages) acceptInvite(v *view.Visit) error {
	result, err := p.core.Signups.Accept(v.Context(), v.Tenant, v.Form.Get("token"), v.Form.NewUser())
	return p.finishSignIn(v, result, err, p.showInvite)
}

// acceptPage gets the invited address.
var acceptPage = view.NewPage[string](templates, "templates/accept.html", "templates/credentials.html")

func (p pages) showAccept(v *view.Visit) error {
	email, err := p.core.Invitations.InvitedEmail(v.Context(), v.Tenant, v.Form.Get("token"))
	if err != nil {
		return err
	}
	return acceptPage.Show(v, email)
}

func (p pages) accept(v *view.Visit) error {
	result, err := p.core.Invitations.Accept(v.Context(), v.Tenant, v.Form.Get("token"), v.Form.NewUser())
	return p.finishSignIn(v, result, err, p.showAccept)
}
