// Package exchange is the token endpoint: it trades a code, a token, an assertion or a client's credentials for tokens.
// Each grant type has a file. The database decides single use, and a replay revokes the token family.
package exchange

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// Service answers token requests.
type Service struct {
	base.Deps
	ClientAuth    *clientauth.Service
	Activity      *activity.Service
	Tokens        *token.Service
	Authorization *authorize.Service
	Connections   *connection.Service
	Provisioning  *provision.Service
}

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
	{client.JWTBearer, "assertion", (*Service).jwtBearer},
	{client.TokenExchange, "subject_token", (*Service).tokenExchange},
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
	call := tokenCall{params: params}
	// A client that is told to use a nonce may come back with the same assertion.
	_, err = s.ClientAuth.AuthenticateIf(ctx, given, func(app client.Identity) (err error) {
		if call.app = app; proof.Proofs != nil {
			call.proof, err = s.Tokens.CheckProof(proof, "")
		}
		return cmp.Or(err, s.requireProfile(call, app.Tenant))
	})
	if err != nil {
		return nil, err
	}
	set, err := grantTypes[i].run(s, ctx, call)
	return set, token.ExplainInactive(err, grantTypes[i].offered)
}
