package pages

import (
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type homeData struct {
	Sessions   []session.Session
	SignupOpen bool
}

var homePage = view.NewPage[homeData](templates, "templates/home.html")

func (p *Pages) home(v *view.Visit) error {
	sessions, err := v.Sessions()
	if err != nil {
		return err
	}
	return homePage.Show(v, homeData{Sessions: sessions, SignupOpen: p.core.Signups.Open})
}

// tenantHome leads those who manage a tenant to its console, and everyone else to their account.
func tenantHome(v *view.Visit) error {
	if v.HasConsole() {
		return v.Redirect(v.Here("/console"))
	}
	return v.Redirect(v.Here("/account"))
}
