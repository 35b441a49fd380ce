package apps

import (
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

func (a area) ask(v *view.Visit, q layout.Question) error {
	s, err := a.subject(v)
	if err == nil {
		err = s.App.MayBeManagedBy(v.Session.Caller())
	}
	if err != nil {
		return err
	}
	q.Subject, q.Back = s.App.Name, a.route(v, "/settings")
	return layout.Ask(v, q)
}

func (a area) activate(v *view.Visit) error {
	return a.update(v, client.Change{Status: new(client.Active)}, a.showSettings)
}

func (a area) confirmDeactivate(v *view.Visit) error {
	return a.ask(v, layout.Question{
		Verb:        "Deactivate",
		Consequence: "All its tokens stop working at once, and nobody can sign in to it. If you reactivate it, its users sign in again.",
	})
}

func (a area) deactivate(v *view.Visit) error {
	return a.update(v, client.Change{Status: new(client.Inactive)}, a.confirmDeactivate)
}

func (a area) confirmDelete(v *view.Visit) error {
	return a.ask(v, layout.Question{Verb: "Delete", Consequence: "Its client ID, its tokens and its users’ consent all go. This cannot be undone."})
}

func (a area) delete(v *view.Visit) error {
	return v.Finish(a.core.Clients.Delete(v.Context(), v.Session.Caller(), layout.ID(v)), a.Base, view.Deleted, a.confirmDelete)
}

func (a area) uploadLogo(v *view.Visit) error {
	_, err := a.core.Clients.SetLogo(v.Context(), v.Session.Caller(), a.ref(v), v.Upload)
	return v.Finish(err, a.route(v, "/settings"), view.Saved, a.showSettings)
}

func (a area) confirmRemoveLogo(v *view.Visit) error {
	return a.ask(v, layout.Question{Verb: "Remove the logo", Of: true, Consequence: "The consent page will show the app’s initial instead."})
}

func (a area) removeLogo(v *view.Visit) error {
	_, err := a.core.Clients.RemoveLogo(v.Context(), v.Session.Caller(), a.ref(v))
	return v.Finish(err, a.route(v, "/settings"), view.Saved, a.showSettings)
}
