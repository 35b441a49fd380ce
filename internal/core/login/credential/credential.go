// Package credential is what people do with their own ways of signing in: their password, authenticator app and passkeys.
// Each change needs a recent sign-in.
package credential

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/core/directory/account"
	"github.com/lintel-id/lintel/internal/core/login/factor"
	"github.com/lintel-id/lintel/internal/core/login/signin"
	"github.com/lintel-id/lintel/internal/core/oauth/grant"
	"github.com/lintel-id/lintel/internal/core/tokens/logout"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Service changes credentials, and signs people in with passkeys.
type Service struct {
	db       *db.DB
	master   *keys.Master
	limits   *throttle.Service
	accounts *account.Service
	signins  *signin.Service
	codes    factor.Codes
	issuer   string
}

// NewService returns the service.
func NewService(d *db.DB, master *keys.Master, limits *throttle.Service, accounts *account.Service, signins *signin.Service, issuer string) *Service {
	return &Service{
		db:       d,
		master:   master,
		limits:   limits,
		accounts: accounts,
		signins:  signins,
		codes:    factor.Codes{Master: master},
		issuer:   issuer,
	}
}

// MayChange refuses a caller who has to sign in again first.
func (s *Service) MayChange(caller access.Caller) error {
	return caller.RequireRecent(s.db.Now())
}

// change runs edit on the caller's own account, which it has to itself.
func (s *Service) change(ctx context.Context, caller access.Caller, edit func(context.Context, *db.Tx, account.User) error) error {
	if err := s.MayChange(caller); err != nil {
		return err
	}
	return caller.Write(ctx, s.db, func(ctx context.Context, tx *db.Tx) error {
		u, err := account.Hold(ctx, tx, caller)
		if err != nil {
			return err
		}
		if err := factor.RequireGiven(ctx, tx, caller); err != nil {
			return err
		}
		return edit(ctx, tx, u)
	})
}

// Factors returns what a user has, to themselves or to a holder of users:manage.
func (s *Service) Factors(ctx context.Context, caller access.Caller, userID string) (factor.Held, error) {
	u, err := s.accounts.Get(ctx, caller, userID)
	if err != nil {
		return factor.Held{}, err
	}
	return factor.Of(ctx, s.db, u.ID)
}

// ChangePassword gives the caller a new password, and ends their other sign-ins and every app's tokens.
// Someone may have copied a browser's cookie, so its session gets a new one, which is returned.
func (s *Service) ChangePassword(ctx context.Context, caller access.Caller, typed string) (cookie string, err error) {
	if err := s.MayChange(caller); err != nil {
		return "", err
	}
	hash, err := s.accounts.NewPassword(ctx, typed)
	if err != nil {
		return "", err
	}
	err = s.change(ctx, caller, func(ctx context.Context, tx *db.Tx, u account.User) (err error) {
		if err := account.SetPassword(ctx, tx, &u, hash, event.PasswordChanged); err != nil {
			return err
		}
		if err := logout.Announce(ctx, tx, u.ID, ""); err != nil {
			return err
		}
		if cookie, err = signin.CarryOver(ctx, tx, caller, u.Epoch); err != nil {
			return err
		}
		if err := grant.CarryOver(ctx, tx, u); err != nil {
			return err
		}
		return s.accounts.Tell(ctx, tx, u, "Your password was changed")
	})
	return cookie, err
}

// OfferTOTP returns a secret for the caller's authenticator app: the one that sealed stands for, or a new one.
func (s *Service) OfferTOTP(ctx context.Context, caller access.Caller, sealed string) (factor.Offer, error) {
	if err := s.MayChange(caller); err != nil {
		return factor.Offer{}, err
	}
	h, err := token.Parties{UserID: caller.UserID, UserEpoch: caller.UserEpoch}.Load(ctx, s.db)
	if err != nil {
		return factor.Offer{}, err
	}
	return s.codes.Offer(h.Tenant, h.User, sealed)
}

// AcceptTOTP turns the caller's authenticator app on, and returns their recovery codes this once.
func (s *Service) AcceptTOTP(ctx context.Context, caller access.Caller, offer, code string) (recovery []string, err error) {
	err = s.change(ctx, caller, func(ctx context.Context, tx *db.Tx, u account.User) (err error) {
		if recovery, err = s.codes.Accept(ctx, tx, u, offer, code); err != nil {
			return err
		}
		if err := signin.Strengthen(ctx, tx, caller); err != nil {
			return err
		}
		return s.accounts.Tell(ctx, tx, u, "An authenticator app was added")
	})
	return recovery, err
}

// NewRecoveryCodes replaces the caller's recovery codes.
func (s *Service) NewRecoveryCodes(ctx context.Context, caller access.Caller) (recovery []string, err error) {
	err = s.change(ctx, caller, func(ctx context.Context, tx *db.Tx, u account.User) error {
		held, err := factor.Of(ctx, tx, u.ID)
		if err != nil || !held.TOTP {
			return cmp.Or[error](err, fault.New(fault.Conflict, "recovery codes come with an authenticator app; add one first"))
		}
		if recovery, err = s.codes.NewRecoveryCodes(ctx, tx, u); err != nil {
			return err
		}
		return s.accounts.Tell(ctx, tx, u, "Your recovery codes were replaced")
	})
	return recovery, err
}

// RemoveTOTP turns the caller's authenticator app off.
func (s *Service) RemoveTOTP(ctx context.Context, caller access.Caller) error {
	return s.change(ctx, caller, func(ctx context.Context, tx *db.Tx, u account.User) error {
		if held, err := factor.Of(ctx, tx, u.ID); !held.TOTP {
			return err
		}
		if err := factor.RemoveTOTP(ctx, tx, access.Caller{}, u); err != nil {
			return err
		}
		return s.accounts.Tell(ctx, tx, u, "Your authenticator app was removed")
	})
}

// ClearFactors removes the authenticator app and the passkeys of another user, who has lost them.
func (s *Service) ClearFactors(ctx context.Context, caller access.Caller, userID string) error {
	u, err := s.accounts.Get(ctx, caller, userID)
	if err != nil {
		return err
	}
	return caller.Write(ctx, s.db, func(ctx context.Context, tx *db.Tx) error {
		u, err := account.Lock(ctx, tx, u.ID)
		if err = cmp.Or(err, u.MayBeManagedBy(caller)); err == nil && caller.Is(u.ID) {
			err = fault.New(fault.Forbidden, "change your own second factors on your security page")
		}
		if err != nil {
			return err
		}
		if err := factor.Clear(ctx, tx, caller, u); err != nil {
			return err
		}
		return s.accounts.Tell(ctx, tx, u, "An admin removed your second factors")
	})
}
