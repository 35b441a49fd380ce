package apps

import (
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

const queueRoute = "/console/reviews"

type reviewData struct {
	subject
	// Listing is the app as it would be once approved.
	Listing client.Listing
}

var (
	queuePage   = layout.NewPage[layout.Listing[client.Client]](templates, "reviews", "review_parts")
	reportsPage = layout.NewPage[layout.Listing[client.Report]](templates, "reports", "review_parts")
	reviewPage  = layout.NewPage[reviewData](templates, "review", "parts")
)

func (a area) queue(v *view.Visit) error {
	waiting, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[client.Client], error) {
		return a.core.Clients.Queue(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return queuePage.Show(v, waiting)
}

func (a area) reports(v *view.Visit) error {
	open, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[client.Report], error) {
		return a.core.Clients.Reports(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return reportsPage.Show(v, open)
}

func (a area) dismiss(v *view.Visit) error {
	return v.Finish(a.core.Clients.Dismiss(v.Context(), v.Session.Caller(), layout.ID(v)), queueRoute+"/reports", view.Deleted, a.reports)
}

func (a area) showReview(v *view.Visit) error {
	app, listing, err := a.core.Clients.DescribeProposed(v.Context(), v.Session.Caller(), a.ref(v))
	if err != nil {
		return err
	}
	if !app.Independent() {
		return v.Redirect(v.Here(a.route(v, "")))
	}
	v.Form.Fill("reason")
	return reviewPage.Show(v, reviewData{a.about(v, app), listing})
}

func (a area) decide(v *view.Visit) error {
	_, err := a.core.Clients.Decide(v.Context(), v.Session.Caller(), layout.ID(v), client.Decision{
		Decision: v.Form.Get("decision"), Reason: v.Form.Get("reason"), Version: v.Form.Get("review_version"),
	})
	return v.Finish(err, queueRoute, view.Decided, a.showReview)
}

func (a area) confirmSuspend(v *view.Visit) error {
	v.Form.Fill("reason")
	return a.ask(v, layout.Question{
		Verb: "Suspend", Back: queueRoute + "/apps/" + layout.ID(v), Typed: v.Form.Field("reason", "Reason, for the developer"),
		Consequence: "All its tokens stop working at once, and it leaves the directory. Only an admin can reactivate it, under its settings.",
	})
}

func (a area) suspend(v *view.Visit) error {
	_, err := a.core.Clients.Decide(v.Context(), v.Session.Caller(), layout.ID(v), client.Decision{Decision: "suspend", Reason: v.Form.Get("reason")})
	return v.Finish(err, queueRoute, view.Decided, a.confirmSuspend)
}
