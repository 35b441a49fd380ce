package login

import "github.com/lintel-id/lintel/internal/web/pages/view"

var (
	// askVerifyPage gets whether the link has just been sent.
	askVerifyPage = view.NewPage[bool](templates, "templates/verify_ask.html", "templates/credentials.html")
	// verifyPage gets the address.
	verifyPage = view.NewPage[string](templates, "templates/verify.html")
)

func showAskVerify(v *view.Visit) error {
	if v.Session.User.EmailVerified {
		return v.Redirect(v.Next("/account"))
	}
	return askVerifyPage.Show(v, false)
}

func (p pages) askVerify(v *view.Visit) error {
	if err := p.core.Recovery.SendVerification(v.Context(), v.Session.Caller()); err != nil {
		return v.Retry(err, showAskVerify)
	}
	return askVerifyPage.Show(v, true)
}

func (p pages) showVerify(v *view.Visit) error {
	email, err := p.core.Recovery.CheckVerifyLink(v.Context(), v.Session.Caller(), v.Form.Get("token"))
	if err != nil {
		return err
	}
	return verifyPage.Show(v, email)
}

func (p pages) verify(v *view.Visit) error {
	return v.Finish(p.core.Recovery.Verify(v.Context(), v.Session.Caller(), v.Form.Get("token")), "/account", view.Verified, p.showVerify)
}
