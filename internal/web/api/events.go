package api

import (
	"cmp"
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/rest"
)

const eventsPerPage = 100

type eventFilter struct {
	Limit   int       `query:"limit" minimum:"1" maximum:"1000" doc:"The size of a page. Default 100."`
	Cursor  string    `query:"cursor" doc:"Where to go on from. The Link header of a page holds the address of the next."`
	Type    string    `query:"type" maxLength:"100" example:"oid.auth.login_failed"`
	Subject string    `query:"subject" maxLength:"255" doc:"The id of a user, a client or whatever else changed."`
	Since   time.Time `query:"since" doc:"The first moment to include."`
	Until   time.Time `query:"until" doc:"The first moment to leave out."`
	Server  bool      `query:"server" doc:"For an operator: list the events that belong to no tenant instead."`
}

func (f eventFilter) Page() rest.Paged {
	return rest.Paged{Limit: cmp.Or(f.Limit, eventsPerPage), Cursor: f.Cursor}
}

func (a routes) mountEvents() {
	rest.List(a.API, rest.Route{
		ID: "listEvents", Path: "/api/events", Tag: "Events", Summary: "List events", About: "Needs tenant:manage. CloudEvents, newest first, always in pages.",
	}, func(ctx context.Context, who caller.Caller, in eventFilter, page paging.Request) (paging.Page[event.Stored], error) {
		filter := event.Filter{Type: event.Type(in.Type), Subject: in.Subject, Since: in.Since, Until: in.Until, Server: in.Server}
		return a.Core.Events.List(ctx, who, filter, page)
	}, func(e event.Stored) event.Stored { return e })
}
