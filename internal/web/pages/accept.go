package pages

import "github.com/lintel-id/lintel/internal/web/pages/view"

// acceptPage gets the invited address.
var acceptPage = view.NewPage[string](templates, "templates/accept.html", "templates/credentials.html")

func (p *Pages) showAccept(v *view.Visit) error {
	email, err := p.core.Mailbox.Invited(v.Context(), v.Tenant, v.Form.Get("token"))
	if err != nil {
		return err
	}
	return acceptPage.Show(v, email)
}

func (p *Pages) accept(v *view.Visit) error {
	entry, err := p.core.Mailbox.Accept(v.Context(), v.Tenant, v.Form.Get("token"), v.Form.NewUser())
	return p.arrive(v, entry, err, p.showAccept)
}
