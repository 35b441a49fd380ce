package pages

import (
	"net/http"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var findLoginPage = view.NewPage[struct{}](templates, "templates/find_login.html", "templates/credentials.html")

// showFindLogin leads to the default tenant's sign-in page. Without one, or on request, it asks.
func (p *Pages) showFindLogin(v *view.Visit) error {
	if v.Request.Method != http.MethodPost && !v.Form.Has("elsewhere") {
		t, err := p.core.Signups.Default(v.Context())
		if err == nil {
			return v.Redirect(v.At(t, "/login"+continueQuery(v)))
		}
		if !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	return findLoginPage.Show(v, struct{}{})
}

func (p *Pages) findLogin(v *view.Visit) error {
	result, err := p.core.Sessions.WithoutTenant(v.Context(), v.Form.Get("organization"), v.Form.Get("email"), v.Form.Get("password"))
	return p.finishSignIn(v, result, err, p.showFindLogin)
}

// Shortcut serves an address that names no tenant. It leads to a route of the one tenant that the
// browser is signed in to, or else through sign-in.
func (p *Pages) Shortcut(route string) http.HandlerFunc {
	return p.kit.Public(func(v *view.Visit) error {
		sessions, err := v.Sessions()
		if err != nil {
			return err
		}
		if len(sessions) == 1 {
			return v.Redirect(v.At(sessions[0].Tenant, route))
		}
		return v.Redirect(v.Site.Path("/login?" + url.Values{"next": {route}}.Encode()))
	})
}
