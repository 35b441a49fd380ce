package view

import (
	"html/template"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/grant"
)

type formPostData struct {
	Action      template.URL
	Destination string
	Params      url.Values
}

var formPostPage = NewPage[formPostData](ownTemplates, "templates/form_post.html").LeadingToApp()

// deviceDonePage gets why the device was refused, or "".
var deviceDonePage = NewPage[string](ownTemplates, "templates/device_done.html")

// Deliver sends an authorization response to its client.
func (v *Visit) Deliver(response grant.Response) error {
	if response.Device {
		return deviceDonePage.Show(v, response.Params.Get("error_description"))
	}
	if !response.FormPost {
		return v.Redirect(response.To.With(response.Params))
	}
	return formPostPage.Show(v, formPostData{
		// html/template would blank a private scheme.
		Action:      template.URL(response.To.String()), //nolint:gosec // a client.Redirect has been validated
		Destination: response.To.Destination(),
		Params:      response.Params,
	})
}
