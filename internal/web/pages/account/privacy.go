package account

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/tokens/logout"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

func (p pages) export(v *view.Visit) error {
	data, err := p.Privacy.Export(v.Context(), v.Session.Caller())
	if err == nil {
		v.Writer.Header().Set("Content-Disposition", `attachment; filename="account.json"`)
		wire.WriteJSON(v.Writer, http.StatusOK, data)
	}
	return err
}

func confirmErase(v *view.Visit) error {
	q := layout.Question{
		Verb: "Delete", Subject: "your account", Back: "/account",
		Consequence: "Your name, address and details are erased, and every app loses its access. The apps that you registered are deleted. " +
			"A workspace that you own passes to its longest-standing member, or is deleted if it has none. This cannot be undone.",
	}
	if v.Session.External {
		q.Subject, q.Consequence = "your app data", "Every app loses its access, the apps that you registered are deleted, and your details are erased here. "+
			"Your account with "+v.Tenant.Name+" itself stays. This cannot be undone."
	}
	return layout.Ask(v, q)
}

func (p pages) erase(v *view.Visit) error {
	if err := p.Privacy.EraseSelf(v.Context(), v.Session.Caller()); err != nil {
		return v.Retry(err, confirmErase)
	}
	return v.Redirect(v.Here(logout.SignedOutRoute) + view.Erased.Query())
}
