package pages

import (
	"github.com/lintel-id/lintel/internal/core/signin"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

// landing is where a user goes after signing in, if nothing sent them.
const landing = "/account"

type homeData struct {
	Sessions   []signin.Session
	SignupOpen bool
}

var (
	homePage    = view.NewPage[homeData](templates, "templates/home.html")
	accountPage = view.NewPage[struct{}](templates, "templates/account.html")
)

func (p *Pages) home(v *view.Visit) error {
	sessions, err := v.Sessions()
	if err != nil {
		return err
	}
	return homePage.Show(v, homeData{Sessions: sessions, SignupOpen: p.core.Signups.Open})
}

func tenantHome(v *view.Visit) error {
	return v.Redirect(v.Here(landing))
}

func showAccount(v *view.Visit) error {
	return accountPage.Show(v, struct{}{})
}

// welcome signs the browser in, and leads to the tenant's first page.
func welcome(v *view.Visit, entry *signin.Entry) error {
	if err := v.Admit(entry); err != nil {
		return err
	}
	return tenantHome(v)
}
