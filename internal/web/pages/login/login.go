package login

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/external"
	"github.com/lintel-id/lintel/internal/core/login/federation"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type loginData struct {
	// App is set during an authorization flow.
	App *client.Client
	// Elsewhere offers other tenants, where there are any.
	Elsewhere bool
	// Open offers to make an account.
	Open bool
	// Methods is the providers and wallets that sign people in.
	Methods []federation.Method
	// Continue is the query that carries what sent the user here to the other of sign-in and registration.
	Continue string
}

func loginDataFor(v *view.Visit, request *authorize.Request) loginData {
	data := loginData{Continue: continueQuery(v)}
	if request != nil {
		data.App = &request.Client
	}
	return data
}

func continueQuery(v *view.Visit) string {
	for _, name := range []string{"flow", "next"} {
		if value := v.Form.Get(name); value != "" {
			return "?" + url.Values{name: {value}}.Encode()
		}
	}
	if v.Tenant.Policy.ExternalLogin() {
		// Only an admin gets here, and must not be led to the product.
		return "?next=%2Fconsole"
	}
	return ""
}

var loginPage = view.NewPage[loginData](templates, "templates/login.html", "templates/credentials.html").LeadingToApp()

// loginFlow returns the request that a sign-in is part of, or nil.
func (p pages) loginFlow(v *view.Visit) (request *authorize.Request, err error) {
	if v.Form.Has("flow") {
		request, err = v.Flow()
	}
	return request, err
}

func (p pages) showLogin(v *view.Visit) error {
	request, err := p.loginFlow(v)
	if err != nil {
		return err
	}
	data, posted := loginDataFor(v, request), v.Request.Method == http.MethodPost
	if v.Tenant.Policy.ExternalLogin() && !posted && !forAdmins(v, request) {
		return p.signInAtProduct(v, request)
	}
	data.Open = p.core.Signups.RequireRegistration(v.Context(), v.Tenant) == nil
	if data.Methods, err = p.core.Federation.Methods(v.Context(), v.Tenant); err != nil {
		return err
	}
	data.Methods = slices.DeleteFunc(data.Methods, func(m federation.Method) bool { return !m.SignsIn })
	switch {
	case request != nil:
		v.Form.Fill("email", request.LoginHint())
	case v.Session.External:
	case v.Session.Active() && v.Form.Ticked("again"):
		v.Form.Fill("email", v.Session.User.Email)
	case v.Session.Active() && !posted:
		return v.Redirect(v.Next("/"))
	case !v.Site.OnDomain():
		if data.Elsewhere, err = p.core.Tenants.Several(v.Context()); err != nil {
			return err
		}
	}
	return loginPage.Show(v, data)
}

// forAdmins reports whether a sign-in is Lintel's own, in a tenant whose product has a login.
func forAdmins(v *view.Visit, request *authorize.Request) bool {
	switch {
	case v.Form.Has("product"):
		return false
	case request != nil:
		return !request.AsksProduct(v.Session.Caller())
	}
	return view.InConsole(v.Form.Get("next")) || v.Session.Active() && !v.Session.External
}

func (p pages) signInAtProduct(v *view.Visit, request *authorize.Request) error {
	asked := external.Request{Next: cmp.Or(v.NextRoute(), "/")}
	switch {
	case request != nil:
		asked = p.core.Authorization.LoginRequest(request, v.Session.Caller())
	case v.Form.Ticked("again"):
		asked.Prompt = external.PromptLogin
	case v.Session.External:
		return v.Redirect(v.Next("/"))
	}
	return v.AskProduct(asked)
}

func (p pages) login(v *view.Visit) error {
	if _, err := p.loginFlow(v); err != nil {
		return err
	}
	if v.Tenant.Policy.SSO() && (v.Form.Has("sso") || v.Form.Get("password") == "") {
		if departed, err := p.departByAddress(v, v.Form.Get("email")); departed || err != nil {
			return err
		} else if v.Form.Has("sso") {
			return v.Retry(fault.Field(fault.Validation, "email", "must be a work address whose company has set up single sign-on here"), p.showLogin)
		}
	}
	attempt := session.Attempt{TenantID: v.Tenant.ID, Email: v.Form.Get("email"), Password: v.Form.Get("password")}
	result, err := p.core.Sessions.WithPassword(v.Context(), session.Browser, attempt)
	return p.finishSignIn(v, result, err, p.showLogin)
}

// startSession signs the browser in, and goes on with whatever sent it here.
func (pages) startSession(v *view.Visit, result *session.Result) error {
	if err := v.StartSession(result); err != nil {
		return err
	}
	if result.Pending != "" {
		return v.Redirect(v.Here("/second" + continueQuery(v)))
	}
	return v.Redirect(v.Next("/"))
}

// finishSignIn ends a form that signs a person in. On a refusal it shows the form again.
func (p pages) finishSignIn(v *view.Visit, result *session.Result, err error, again view.Handler) error {
	if err != nil {
		return v.Retry(err, again)
	}
	return p.startSession(v, result)
}

func (p pages) signOut(v *view.Visit) error {
	switch err := v.SignOut(); {
	case err != nil:
		return err
	case v.Session.External:
		return v.Redirect(p.core.Logouts.ThroughProduct(v.Context(), v.Tenant, ""))
	case v.Tenant.Policy.ExternalLogin():
		return v.Redirect(v.Here("/login") + view.SignedOut.Query() + "&next=/console")
	}
	return v.Redirect(v.Here("/login") + view.SignedOut.Query())
}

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
