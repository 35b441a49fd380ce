package login

import "github.com/lintel-id/lintel/internal/web/pages/view"

var registerPage = view.NewPage[loginData](templates, "templates/register.html", "templates/credentials.html").LeadingToApp()

func (p pages) showRegister(v *view.Visit) error {
	if err := p.core.Signups.RequireRegistration(v.Context(), v.Tenant); err != nil {
		return err
	}
	request, err := p.loginFlow(v)
	if err != nil {
		return err
	}
	return registerPage.Show(v, loginDataFor(v, request))
}

func (p pages) register(v *view.Visit) error {
	if _, err := p.loginFlow(v); err != nil {
		return err
	}
	result, err := p.core.Signups.Register(v.Context(), v.Tenant, v.Form.NewUser())
	return p.finishSignIn(v, result, err, p.showRegister)
}
