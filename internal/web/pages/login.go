package pages

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/grant"
	"github.com/lintel-id/lintel/internal/core/signin"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type loginData struct {
	// App is set during an authorization flow.
	App *client.Client
	// Elsewhere offers other tenants, where there are any.
	Elsewhere bool
}

var loginPage = view.NewPage[loginData](templates, "templates/login.html", "templates/credentials.html").LeadingToApp()

// loginFlow returns the request that a sign-in is part of, or nil.
func (p *Pages) loginFlow(v *view.Visit) (request *grant.Request, err error) {
	if v.Form.Has("flow") {
		request, err = p.resume(v)
	}
	return request, err
}

func (p *Pages) showLogin(v *view.Visit) error {
	request, err := p.loginFlow(v)
	if err != nil {
		return err
	}
	posted := v.Request.Method == http.MethodPost
	if request != nil {
		if !posted {
			v.Form.Set("email", request.LoginHint())
		}
		return loginPage.Show(v, loginData{App: &request.Client})
	}
	if v.Session.Active() && !posted {
		return v.Redirect(v.Next("/"))
	}
	several, err := p.core.Tenants.Several(v.Context())
	if err != nil {
		return err
	}
	return loginPage.Show(v, loginData{Elsewhere: several})
}

func (p *Pages) login(v *view.Visit) error {
	request, err := p.loginFlow(v)
	if err != nil {
		return err
	}
	attempt := signin.Attempt{TenantID: v.Tenant.ID, Email: v.Form.Get("email"), Password: v.Form.Get("password")}
	entry, err := p.core.SignIns.WithPassword(v.Context(), signin.Browser, attempt)
	if err != nil {
		return v.Retry(err, p.showLogin)
	}
	if err := v.Admit(entry); err != nil {
		return err
	}
	if request != nil {
		return v.Redirect(p.flowAddress(v, "/consent", request))
	}
	return v.Redirect(v.Next("/"))
}

func logout(v *view.Visit) error {
	if err := v.SignOut(); err != nil {
		return err
	}
	return v.Redirect(v.Here("/login") + view.SignedOut.Query())
}
