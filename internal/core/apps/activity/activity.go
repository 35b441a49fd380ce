// Package activity keeps what an app's developer needs to see: its daily use, and why its requests failed.
package activity

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// Service shows activity to those who may change the app.
type Service struct {
	base.Deps
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "app_usage", Key: "client_id, day, slot"}, {Table: "app_errors", Key: "client_id, digest"}}
}

// Report is an app's recent activity.
type Report struct {
	// Days runs from the oldest to today, in UTC.
	Days []Day
	// Failures is newest first.
	Failures []Failure
}

// Report returns an app's activity.
func (s *Service) Report(ctx context.Context, who caller.Caller, ref client.Ref) (report Report, err error) {
	c, err := ref.Visible(ctx, s.DB, who)
	if err == nil {
		// The sums go through a row for each user and day.
		err = fair.Heavy(ctx)
	}
	if err != nil {
		return Report{}, err
	}
	if report.Days, err = days(ctx, s.DB, `$1`, c.ActivityKey()); err != nil {
		return Report{}, err
	}
	report.Failures, err = Failures(ctx, s.DB, c.ActivityKey())
	return report, err
}
