package pages

import (
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var accountPage = view.NewPage[struct{}](templates, "templates/account.html")

func showAccount(v *view.Visit) error {
	v.Form.Fill("first_name", v.Session.User.FirstName)
	v.Form.Fill("last_name", v.Session.User.LastName)
	return accountPage.Show(v, struct{}{})
}

func (p *Pages) rename(v *view.Visit) error {
	_, err := p.core.Accounts.Update(v.Context(), v.Session.Caller(), v.Session.User.ID, v.Form.NameChange())
	return v.Finish(err, "/account", view.Saved, showAccount)
}
