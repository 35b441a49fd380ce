package console

import (
	"strconv"

	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type secretData struct {
	App    client.Client
	Secret string
}

var secretPage = newPage[secretData]("app_secret")

// showSecret answers the POST itself. A redirect would have to store the secret, or put it in an address.
func showSecret(v *view.Visit, app client.Client, secret string) error {
	return secretPage.show(v, secretData{App: app, Secret: secret})
}

func (c console) confirmNewSecret(v *view.Visit) error {
	v.Form.Fill("grace_seconds", "0")
	grace := v.Form.Field("grace_seconds", "The old secret stops working")
	grace.Options = []view.Option{
		{Value: "0", Label: "At once", About: "Choose this if it may have leaked."},
		{Value: "3600", Label: "In an hour"},
		{Value: "604800", Label: "In a week", About: "Time to roll the new one out."},
	}
	return c.askAboutApp(v, question{
		Verb: "Replace the secret", Of: true, Choice: grace,
		Consequence: "The app must be given the new secret. Tokens that it already has keep working.",
	})
}

func (c console) replaceSecret(v *view.Visit) error {
	grace, err := strconv.ParseInt(v.Form.Get("grace_seconds"), 10, 64)
	if err != nil {
		return v.Retry(fault.Field(fault.Validation, "grace_seconds", "must be one of these"), c.confirmNewSecret)
	}
	app, secret, err := c.Clients.ReplaceSecret(v.Context(), v.Session.Caller(), idOf(v), grace)
	if err != nil {
		return v.Retry(err, c.confirmNewSecret)
	}
	return showSecret(v, app, secret)
}
