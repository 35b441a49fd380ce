package grant

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// grantType is one way to get tokens.
type grantType struct {
	name string
	// offered is what the client trades, as an error names it.
	offered string
	run     func(*Service, context.Context, tokenCall) (*token.Set, error)
}

// grantTypes is what the token endpoint serves, what a client can be given, and what discovery lists.
var grantTypes = []grantType{
	{client.AuthorizationCode, "code", (*Service).authorizationCode},
	{client.ClientCredentials, "", (*Service).clientCredentials},
	{client.RefreshToken, "refresh token", (*Service).refreshToken},
	{client.DeviceCode, "device code", (*Service).deviceCode},
}

// GrantTypes lists their names.
func GrantTypes() (names []string) {
	for _, g := range grantTypes {
		names = append(names, g.name)
	}
	return names
}

// tokenCall is a request to the token endpoint whose client and DPoP proof have been checked.
type tokenCall struct {
	app    client.Identity
	params url.Values
	// proof is the zero value if there is none. It has not been used up yet.
	proof dpop.Proof
	// trial is true where an app's developer stands in for it, and has no key of its.
	trial bool
}

// Token answers a request to the token endpoint (RFC 6749 §3.2).
func (s *Service) Token(ctx context.Context, given client.Credentials, params url.Values, proof dpop.Request) (set *token.Set, err error) {
	err = s.Limits.Token(ctx, func() (err error) {
		set, err = s.dispatch(ctx, given, params, proof)
		return s.Activity.LogError(ctx, given.ClientID, "token", err)
	})
	return set, err
}

func (s *Service) dispatch(ctx context.Context, given client.Credentials, params url.Values, proof dpop.Request) (*token.Set, error) {
	i := slices.IndexFunc(grantTypes, func(g grantType) bool { return g.name == params.Get("grant_type") })
	switch {
	case params.Get("grant_type") == "":
		return nil, fault.New(fault.InvalidRequest, "grant_type is missing; send it in the body of the POST")
	case i < 0:
		return nil, fault.New(fault.UnsupportedGrantType, "grant_type must be one of: %s", strings.Join(GrantTypes(), ", "))
	}
	ctx, err := s.DB.WithCache(ctx)
	if err != nil {
		return nil, err
	}
	app, err := s.ClientAuth.Authenticate(ctx, given)
	if err != nil {
		return nil, err
	}
	call := tokenCall{app: app, params: params}
	if proof.Proofs != nil {
		if call.proof, err = s.Tokens.CheckProof(proof, ""); err != nil {
			return nil, err
		}
	}
	set, err := grantTypes[i].run(s, ctx, call)
	return set, token.ExplainInactive(err, grantTypes[i].offered)
}

// requireKey refuses a call that lacks the key that a code or refresh token is bound to, if it is bound.
func (call tokenCall) requireKey(thumbprint string) error {
	if thumbprint != "" && thumbprint != call.proof.Thumbprint {
		return fault.New(fault.InvalidGrant, "this code or token is bound to a key; send a DPoP proof made with that key")
	}
	return nil
}

// mintRequest is what every grant type gives a holder: the family's scope as far as the client may still have it, for one API, bound to the call's key.
func (s *Service) mintRequest(ctx context.Context, call tokenCall, holder token.Holder, family token.Family) (mint token.MintRequest, err error) {
	mint = token.MintRequest{Holder: holder, Family: family, GrantType: call.params.Get("grant_type")}
	if holder.Kind() == caller.Login {
		return mint, nil
	}
	if mint.Thumbprint = call.proof.Thumbprint; holder.Client.RequireDPoP && call.proof.Thumbprint == "" && !call.trial {
		return mint, fault.New(fault.InvalidDPoPProof, "this client must send a DPoP proof")
	}
	if mint.Audience, err = s.audience(ctx, call, mint); err != nil {
		return mint, err
	}
	mint.Scope, err = holder.Client.AllowedScopes(ctx, s.DB, family.Scope)
	return mint, err
}

// holderFor loads the holder of a family, for a request that may or may not name a client. Then it uses the request's proof up.
func (s *Service) holderFor(ctx context.Context, call tokenCall, family token.Family) (token.Holder, error) {
	app := call.app
	if app.Named() && app.Client.ClientID != family.ClientID {
		return token.Holder{}, fault.New(fault.InvalidGrant, "this code or token was not issued to this client")
	}
	holder, err := family.Load(ctx, s.DB)
	if err == nil && holder.Client.Type == client.Confidential {
		err = app.RequireAuthenticated()
	}
	if err == nil {
		err = s.Tokens.UseProof(ctx, call.proof)
	}
	return holder, err
}

// redeem mints tokens and stores them in the transaction that uses up the code or refresh token.
// Whoever loses the race for that has replayed it.
func (s *Service) redeem(
	ctx context.Context, mint token.MintRequest, offered string, use func(context.Context, *db.Tx) (bool, error),
) (*token.Set, error) {
	set, err := s.Tokens.Mint(ctx, mint)
	if err != nil {
		return nil, err
	}
	var won bool
	err = s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		// Sibling refresh tokens would otherwise lock each other's rows in opposite orders.
		if err := tx.Lock(ctx, "family "+mint.Family.ID); err != nil {
			return err
		}
		if won, err = use(ctx, tx); err != nil {
			return err
		}
		if !won {
			return mint.Family.Revoke(ctx, tx, event.ReplayDetected)
		}
		if err := set.Issue(ctx, tx); err != nil {
			return err
		}
		return consent.RecordUse(ctx, tx, mint.User.ID, mint.Client.ClientID)
	})
	switch {
	case err != nil:
		return nil, err
	case !won:
		return nil, replayed(offered)
	}
	return set, nil
}

// revokeReplayed revokes a family, since there is no telling the thief from the owner (RFC 9700 §4.14.2).
func (s *Service) revokeReplayed(ctx context.Context, family token.Family, offered string) error {
	if err := family.RevokeDetached(ctx, s.DB, event.ReplayDetected); err != nil {
		return err
	}
	return replayed(offered)
}

func replayed(offered string) error {
	return fault.New(fault.InvalidGrant,
		"the %s was already used, so the tokens issued for it are revoked; have the user sign in again", offered)
}
