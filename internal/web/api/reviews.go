package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type reportReply struct {
	ID        string         `json:"id" format:"uuid"`
	ClientID  string         `json:"client_id"`
	UserID    string         `json:"user_id" format:"uuid"`
	Reason    string         `json:"reason"`
	CreatedAt rest.Timestamp `json:"created_at"`
}

type newReport struct {
	ClientID string `json:"client_id"`
	Reason   string `json:"reason" doc:"1 to 1,000 characters."`
}

// AppCard is what anyone may know of an app. huma reads only exported embedded fields.
type AppCard struct {
	ClientID    string `json:"client_id"`
	Name        string `json:"name"`
	Description string `json:"description"`
	Maker       string `json:"maker"`
	LogoURL     string `json:"logo_url,omitempty"`
	ConnectURL  string `json:"connect_url,omitempty"`
}

type listingReply struct {
	AppCard
	Installable bool `json:"installable"`
}

func (a routes) showCard(c client.Card) AppCard {
	return AppCard{
		ClientID: c.ClientID, Name: c.Name, Description: c.Description, Maker: c.Maker,
		LogoURL: a.Site.LogoURL(c.ClientID, c.LogoVersion), ConnectURL: c.ConnectURL,
	}
}

func (a routes) mountReviews() {
	const tag, admins = "Review and directory", "Needs clients:manage."
	rest.List(a.API, rest.Route{ID: "listReviews", Path: "/api/reviews", Tag: tag, Summary: "List the apps that wait for review", About: admins},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[client.Client], error) {
			return a.Core.Clients.Queue(ctx, who, page)
		}, a.showClient)

	rest.Handle(a.API, rest.Route{
		ID: "reviewClient", Method: http.MethodPost, Path: "/api/clients/{id}/review", Tag: tag, Errors: []int{http.StatusConflict},
		Summary: "Approve, reject or suspend a user's app", About: admins + " Its developers are mailed.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Change[client.Decision]) (clientReply, error) {
		c, err := a.Core.Clients.Decide(ctx, who, in.ID, in.Body)
		return a.showClient(c), err
	})

	rest.Do(a.API, rest.Route{
		ID: "reportApp", Method: http.MethodPost, Path: "/api/reports", Tag: tag, Errors: []int{http.StatusNotFound, http.StatusConflict},
		Summary: "Report an app to the admins", About: "Needs a login token.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[newReport]) error {
		return a.Core.Clients.Report(ctx, who, in.Body.ClientID, in.Body.Reason)
	})

	rest.List(a.API, rest.Route{ID: "listReports", Path: "/api/reports", Tag: tag, Summary: "List the open reports", About: admins},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[client.Report], error) {
			return a.Core.Clients.Reports(ctx, who, page)
		}, func(r client.Report) reportReply {
			return reportReply{ID: r.ID, ClientID: r.ClientID, UserID: r.UserID, Reason: r.Reason, CreatedAt: rest.Timestamp(r.CreatedAt)}
		})

	rest.Do(a.API, rest.Route{ID: "dismissReport", Method: http.MethodDelete, Path: "/api/reports/{id}", Tag: tag, Summary: "Dismiss a report", About: admins},
		func(ctx context.Context, who caller.Caller, in *rest.ByID) error {
			return a.Core.Clients.Dismiss(ctx, who, in.ID)
		})

	rest.List(a.API, rest.Route{
		ID: "listDirectory", Path: "/api/directory", Tag: tag, Public: true, CrossOrigin: true, Errors: []int{http.StatusNotFound},
		Summary: "List the directory's apps, by name", About: "Call it below the tenant's own issuer.",
	}, func(ctx context.Context, _ caller.Caller, in searched, page paging.Request) (paging.Page[client.Listing], error) {
		t, err := a.Core.Tenants.Requested(ctx)
		if err != nil {
			return paging.Page[client.Listing]{}, err
		}
		return a.Core.Clients.Directory(ctx, t, in.Search, page)
	}, func(l client.Listing) listingReply { return listingReply{a.showCard(l.Card), l.Installable} })
}
