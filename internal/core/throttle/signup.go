package throttle

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

const (
	signupsPerHour = 10
	signupAttempts = "signup attempts"
)

// Signup counts a well-formed attempt, whether or not it then succeeds: a 409 tells who has an account.
func (s *Service) Signup(ctx context.Context) error {
	// The bucket bounds the events that one address can cause.
	if err := s.take(ctx, s.signups, signupAttempts); err != nil || s.off {
		return err
	}
	counter := ratelimit.Counter{Name: "signups " + network(ctx, subscriberBits).String(), Window: time.Hour}
	var count ratelimit.Count
	err := s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if count, err = counter.Add(ctx, tx); err != nil || count.Total <= signupsPerHour {
			return err
		}
		return event.Record(ctx, tx, event.Event{Type: event.SignupRateLimited})
	})
	if err != nil || count.Total <= signupsPerHour {
		return err
	}
	return refusal(signupAttempts, count.Left)
}
