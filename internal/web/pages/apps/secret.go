package apps

import (
	"strconv"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type secretData struct {
	subject
	Secret string
}

var secretPage = layout.NewPage[secretData](templates, "secret")

// showSecret answers the POST itself. A redirect would have to store the secret, or put it in an address.
func (a area) showSecret(v *view.Visit, app client.Client, secret string) error {
	return secretPage.Show(v, secretData{subject: a.about(v, app), Secret: secret})
}

func (a area) confirmNewSecret(v *view.Visit) error {
	v.Form.Fill("grace_seconds", "0")
	grace := v.Form.Field("grace_seconds", "The old secret stops working")
	grace.Options = []view.Option{
		{Value: "0", Label: "At once", About: "Choose this if it may have leaked."},
		{Value: "3600", Label: "In an hour"},
		{Value: "604800", Label: "In a week", About: "Time to roll the new one out."},
	}
	return a.ask(v, layout.Question{
		Verb: "Replace the secret", Of: true, Choice: grace,
		Consequence: "The app must be given the new secret. Tokens that it already has keep working.",
	})
}

func (a area) replaceSecret(v *view.Visit) error {
	grace, err := strconv.ParseInt(v.Form.Get("grace_seconds"), 10, 64)
	if err != nil {
		return v.Retry(fault.Field(fault.Validation, "grace_seconds", "must be one of these"), a.confirmNewSecret)
	}
	app, secret, err := a.core.Clients.ReplaceSecret(v.Context(), v.Session.Caller(), a.ref(v), grace)
	if err != nil {
		return v.Retry(err, a.confirmNewSecret)
	}
	return a.showSecret(v, app, secret)
}
