package personal

import (
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/oauth/grant"
	"github.com/lintel-id/lintel/internal/web/pages/desk"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var connectionsPage = desk.NewPage[desk.Listing[grant.Connection]](templates, "connections")

func (p personal) listConnections(v *view.Visit) error {
	connections, err := desk.ReadListing(v, func(page paging.Request) (paging.Page[grant.Connection], error) {
		return p.Grants.Connections(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return connectionsPage.Show(v, connections)
}

func (p personal) confirmWithdraw(v *view.Visit) error {
	connection, err := p.Grants.Connection(v.Context(), v.Session.Caller(), desk.ID(v))
	if err != nil {
		return err
	}
	return desk.Ask(v, desk.Question{
		Verb: "Disconnect", Subject: connection.App.Name, Back: "/connections",
		Consequence: "It loses its access to your account. It keeps what it has already copied, and you can connect it again later.",
	})
}

func (p personal) withdraw(v *view.Visit) error {
	_, err := p.Grants.Withdraw(v.Context(), v.Session.Caller(), desk.ID(v))
	return v.Finish(err, "/connections", view.Disconnected, p.confirmWithdraw)
}
