package session

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// Channel is where a person signs in, which decides what they are given.
type Channel string

const (
	// API gives login tokens.
	API Channel = "api"
	// Browser gives a session.
	Browser Channel = "browser"
)

// Result is a sign-in.
type Result struct {
	Tenant tenant.Tenant
	User   user.User
	// Tokens is set for the API channel.
	Tokens *token.Set
	// Cookie is the session's secret, for the Browser channel.
	Cookie string
	// Pending is set instead of it where a second factor is owed. It is the ticket for giving one.
	Pending string

	signIn caller.SignIn
}

// Prepare makes the credentials of a sign-in. They work once the result is stored. It asks for no second factor, so outside
// [Service.SignIn] it is only for the first user of a new tenant.
func (s *Service) Prepare(ctx context.Context, a Authentication) (result *Result, err error) {
	result = &Result{Tenant: a.Tenant, User: a.User, signIn: caller.SignIn{SessionID: id.New(), AuthTime: s.DB.Now(), Methods: a.amr()}}
	if a.Method == External {
		result.signIn.External, result.signIn.AuthTime, result.signIn.ConfirmedAt = true, a.Vouched.AuthTime, a.Vouched.ConfirmedAt
	} else if result.signIn.ConnectionID = a.Vouched.ConnectionID; !a.Vouched.AuthTime.IsZero() && a.Vouched.AuthTime.Before(result.signIn.AuthTime) {
		result.signIn.AuthTime = a.Vouched.AuthTime
	}
	if a.Channel == Browser {
		result.Cookie = secret.New("")
		return result, nil
	}
	holder := token.Holder{Tenant: a.Tenant, User: a.User}
	family := token.Family{ID: result.signIn.SessionID, Issuer: s.issuerFor(ctx, a).Own, Parties: holder.Parties(), SignIn: result.signIn}
	result.Tokens, err = s.Tokens.Mint(ctx, token.MintRequest{Holder: holder, Family: family})
	return result, err
}

// issuerFor is that of a login token: the request's, unless that is the root and the tenant has left it.
func (s *Service) issuerFor(ctx context.Context, a Authentication) base.Issuer {
	at := s.Issuer.At(ctx)
	if at.Shared() && !a.Tenant.Policy.SharedIssuer {
		return a.User.Home(a.Tenant).Issuer(at)
	}
	return at
}

// Store writes the credentials.
func (r *Result) Store(ctx context.Context, tx *db.Tx) error {
	if r.Tokens == nil {
		return insertSession(ctx, tx, r)
	}
	if err := r.Tokens.Family.Start(ctx, tx, r.Tokens.ExpiresAt); err != nil {
		return err
	}
	return r.Tokens.Store(ctx, tx)
}
