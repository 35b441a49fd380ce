package mailbox

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/letter"
	"github.com/lintel-id/lintel/internal/core/link"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

var verification = errand{purpose: "verify", life: 24 * time.Hour, route: "/verify"}

// SendVerification mails the caller a link that proves their address.
func (s *Service) SendVerification(ctx context.Context, caller access.Caller) error {
	if err := caller.RequireLogin(); err != nil {
		return err
	}
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		u, err := account.ByID(ctx, tx, caller.UserID)
		if err != nil {
			return err
		}
		if u.EmailVerified {
			return fault.New(fault.Conflict, "your address is verified already")
		}
		t, err := tenant.ByID(ctx, tx, u.TenantID)
		if err != nil {
			return err
		}
		return s.send(ctx, tx, verification, link.Link{Subject: u.ID, Detail: u.Email}, false, letter.Letter{
			Tenant: t, To: u.Email, Subject: "Verify your email address", Action: "Verify this address",
			Lead:  "Confirm that this address belongs to your account with " + t.Name + ". The link works once, for a day.",
			Aside: "If you have no such account, ignore this mail. Nobody can use the link without signing in to it.",
		})
	})
}

// Greet mails a new user a link that proves their address, unless that mailbox has had too many.
func (s *Service) Greet(ctx context.Context, u account.User) error {
	if err := s.SendVerification(ctx, u.Caller(s.db.Now())); !fault.Is(err, fault.RateLimited) {
		return err
	}
	return nil
}

// Verifying returns the address that a link would prove. It does not use the link up.
//
// The link works only for its own user, signed in. Otherwise someone could register another
// person's address, and have it verified by that person's one careless click.
func (s *Service) Verifying(ctx context.Context, caller access.Caller, secret string) (string, error) {
	l, err := link.Peek(ctx, s.db, verification.purpose, secret)
	if err == nil && !caller.Is(l.Subject) {
		return "", fault.New(fault.Forbidden, "this link is for another account; sign out, and open it again")
	}
	return l.Detail, err
}

// Verify uses a link to mark the caller's address as theirs.
func (s *Service) Verify(ctx context.Context, caller access.Caller, secret string) error {
	if _, err := s.Verifying(ctx, caller, secret); err != nil {
		return err
	}
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		u, err := account.Hold(ctx, tx, caller)
		if err != nil {
			return err
		}
		l, err := link.Use(ctx, tx, verification.purpose, secret)
		if err != nil {
			return err
		}
		if err := link.Withdraw(ctx, tx, verification.purpose, u.ID); err != nil {
			return err
		}
		return account.ProveEmail(ctx, tx, u, l.Detail)
	})
}
