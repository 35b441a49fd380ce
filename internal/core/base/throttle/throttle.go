// Package throttle holds the rate limits. They apply to the [caller.Network] of a request.
package throttle

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

// Service applies the limits, unless the operator has turned them off.
type Service struct {
	off    bool
	db     *db.DB
	master *keys.Master

	logins, signups, tokens, tokenFailures, errorLogs, attempts *ratelimit.Buckets

	apps ratelimit.Windows
}

// NewService returns the service.
func NewService(d *db.DB, master *keys.Master, off bool) *Service {
	return &Service{
		off: off, db: d, master: master, apps: ratelimit.Windows{Length: time.Minute},
		// The first three only stop a runaway client, and leave room for a busy backend.
		logins:        ratelimit.NewBuckets(100, 1000),
		signups:       ratelimit.NewBuckets(1, 100),
		tokens:        ratelimit.NewBuckets(5000, 50000),
		tokenFailures: ratelimit.NewBuckets(1, 60),
		attempts:      ratelimit.NewBuckets(2, 200),
		errorLogs:     ratelimit.NewBuckets(1, 100),
	}
}

func refusal(what string, wait time.Duration) error {
	if wait <= 0 {
		return nil
	}
	return &fault.Error{Code: fault.RateLimited, Message: "Too many " + what + ". Please try again later.", RetryAfter: wait}
}

func (s *Service) take(ctx context.Context, buckets *ratelimit.Buckets, what string) error {
	if s.off {
		return nil
	}
	return refusal(what, buckets.Take(caller.Network(ctx), s.db.Now()))
}

// Token runs a request for tokens within the limits.
//
// Past the limit on failures, a failure is answered with "slow down" instead of its cause, and a valid
// request still succeeds. Secrets and tokens cannot be guessed, so blocking valid requests would protect
// nothing, and anyone who can hand a backend bad codes could use it to stop that backend.
func (s *Service) Token(ctx context.Context, run func() error) error {
	if err := s.take(ctx, s.tokens, "token requests"); err != nil {
		return err
	}
	err := run()
	if refusal, refused := fault.As(err); refused && !refusal.Waiting() {
		if limited := s.take(ctx, s.tokenFailures, "failed token requests"); limited != nil {
			return limited
		}
	}
	return err
}

// App counts a request against an app's limit for a minute, unless that is 0. It is the tenant's, and so holds even where the operator's are off.
func (s *Service) App(clientID string, limit int) error {
	if limit == 0 {
		return nil
	}
	return refusal("requests from this app", s.apps.Take(clientID, limit, s.db.Now()))
}

// MayLogError bounds the writes that one address can cause by sending bad requests in an app's name.
func (s *Service) MayLogError(ctx context.Context) bool {
	return s.take(ctx, s.errorLogs, "bad requests") == nil
}

// Attempt bounds the rows that one address can store by starting proofs that it never finishes.
func (s *Service) Attempt(ctx context.Context) error {
	return s.take(ctx, s.attempts, "attempts")
}

// LoginRequests refuses a network whose unanswered login requests weigh more than they may.
func (s *Service) LoginRequests(weight, most int64) error {
	if s.off || weight <= most {
		return nil
	}
	return refusal("unfinished sign-ins from your network", 5*time.Minute)
}

// UnlessLimited drops a limit's refusal, for something that can be left undone.
func UnlessLimited(err error) error {
	if fault.Is(err, fault.RateLimited) {
		return nil
	}
	return err
}
