package federation

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

const newcomerPurpose onetime.Purpose = "newcomer"

// signIn goes by the identity alone. An email that a provider reports never leads to an account.
func (s *Service) signIn(ctx context.Context, party Party, a attempt) (outcome Outcome, err error) {
	outcome, proof := a.outcome(), a.Person.Proof
	if !signsIn(party.Tenant, proof.Kind) {
		return outcome, errMethodOff
	}
	linked, err := identity.Find(ctx, s.DB, party.Tenant.ID, proof)
	if fault.Is(err, fault.NotFound) {
		if s.Signups.RequireRegistration(ctx, party.Tenant) != nil {
			return outcome, fault.New(fault.Forbidden, "%s is not linked to an account here; sign in another way, and link it on your account page", proof.Handle)
		}
		outcome.Newcomer, party.Caller = secret.New(""), caller.Caller{}
		return outcome, s.store(ctx, party, newcomerPurpose, outcome.Newcomer, a)
	}
	if err != nil {
		return outcome, err
	}
	u, err := user.ByID(ctx, s.DB, linked.UserID)
	if err != nil {
		return outcome, err
	}
	if !maySignInWith(u, proof.Kind) {
		return outcome, fault.New(fault.Forbidden, "an operator cannot sign in through a provider; use your password")
	}
	outcome.SignIn, err = s.Sessions.SignIn(ctx, session.Authentication{Channel: session.Browser, Tenant: party.Tenant, User: u, Method: string(proof.Kind)},
		func(ctx context.Context, tx *db.Tx) error {
			// It may have been unlinked since it was read.
			if again, err := identity.Find(ctx, tx, u.TenantID, proof); err != nil || again.ID != linked.ID {
				return cmp.Or(err, onetime.Spent())
			}
			_, err := linked.Renew(ctx, tx, u, proof.Handle)
			return err
		})
	return outcome, err
}

// maySignInWith keeps a tenant's admins, who can point a provider at a server of their own, out of an operator's account.
func maySignInWith(u user.User, kind identity.Kind) bool {
	return !u.Operator || kind.IsWallet()
}

// Newcomer returns who has proved an identity that has no account yet.
func (s *Service) Newcomer(ctx context.Context, party Party, ticket string) (provider.Person, error) {
	a, err := s.find(ctx, party, newcomerPurpose, ticket)
	return a.Person, err
}

// Register makes a newcomer an account with no password, and signs them in. Its address is only typed.
func (s *Service) Register(ctx context.Context, party Party, ticket string, typed user.NewUser) (*session.Result, error) {
	person, err := s.Newcomer(ctx, party, ticket)
	if err != nil {
		return nil, err
	}
	if !signsIn(party.Tenant, person.Kind) {
		return nil, errMethodOff
	}
	return s.Signups.RegisterWithoutPassword(ctx, party.Tenant, typed, string(person.Kind), func(ctx context.Context, tx *db.Tx, u user.User) error {
		if _, err := onetime.Use(ctx, tx, newcomerPurpose.OnHost(ctx), ticket); err != nil {
			return err
		}
		_, err := identity.Link(ctx, tx, u, person.Proof)
		return err
	})
}
