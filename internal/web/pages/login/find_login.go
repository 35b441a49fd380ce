package login

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var findLoginPage = view.NewPage[struct{}](templates, "templates/find_login.html", "templates/credentials.html")

// showFindLogin leads to the default tenant's sign-in page. Without one, or on request, it asks.
func (p pages) showFindLogin(v *view.Visit) error {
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

func (p pages) findLogin(v *view.Visit) error {
	result, err := p.core.Sessions.WithoutTenant(v.Context(), v.Form.Get("organization"), v.Form.Get("email"), v.Form.Get("password"))
	return p.finishSignIn(v, result, err, p.showFindLogin)
}
