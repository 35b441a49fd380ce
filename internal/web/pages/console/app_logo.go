package console

import (
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

func (c console) uploadLogo(v *view.Visit) error {
	app, err := c.Clients.SetLogo(v.Context(), v.Session.Caller(), idOf(v), v.Upload)
	return v.Finish(err, "/console/apps/"+app.ID, view.Saved, c.showApp)
}

func (c console) confirmRemoveLogo(v *view.Visit) error {
	return c.askAboutApp(v, question{Verb: "Remove the logo", Of: true, Consequence: "The consent page will show the app’s initial instead."})
}

func (c console) removeLogo(v *view.Visit) error {
	app, err := c.Clients.RemoveLogo(v.Context(), v.Session.Caller(), idOf(v))
	return v.Finish(err, "/console/apps/"+app.ID, view.Saved, c.showApp)
}
