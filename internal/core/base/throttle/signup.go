package throttle

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

const (
	signupsPerHour = 10
	// Many people may register from one office or school.
	registrationsPerHour = 60
	// A hosted MCP client registers all its users from a few addresses.
	clientsPerHour = 100
	tenantsPerHour = 30
	signupAttempts = "signup attempts"
)

// Signup counts a well-formed attempt to make a tenant, whether or not it then succeeds: a 409 tells who has an account.
func (s *Service) Signup(ctx context.Context) error {
	return s.hourly(ctx, "signups ", signupsPerHour)
}

// Register counts a well-formed attempt to make an account in a tenant.
func (s *Service) Register(ctx context.Context) error {
	return s.hourly(ctx, "registrations ", registrationsPerHour)
}

// CreateTenant counts a tenant that an admin asks for, which would otherwise be a way around the limit on signups.
func (s *Service) CreateTenant(ctx context.Context) error {
	return s.hourly(ctx, "tenants ", tenantsPerHour)
}

// RegisterClient counts a client that registers itself, or has its document fetched.
func (s *Service) RegisterClient(ctx context.Context) error {
	return s.hourly(ctx, "clients ", clientsPerHour)
}

func (s *Service) hourly(ctx context.Context, what string, limit int) error {
	// The bucket bounds the events that one address can cause.
	if err := s.take(ctx, s.signups, signupAttempts); err != nil || s.off {
		return err
	}
	counter := ratelimit.Counter{Name: what + caller.Network(ctx).String(), Window: time.Hour}
	var count ratelimit.Count
	err := s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if count, err = counter.Add(ctx, tx); err != nil || count.Total <= limit {
			return err
		}
		return event.Record(ctx, tx, event.Event{Type: event.SignupRateLimited})
	})
	if err != nil || count.Total <= limit {
		return err
	}
	return refusal(signupAttempts, count.Left)
}
