package token

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// UserInfoReply is the UserInfo endpoint's answer.
type UserInfoReply struct {
	Claims Claims
	// Signed is the claims as a JWT, for a client that has registered for that.
	Signed string
}

// UserInfo answers the UserInfo endpoint. A token with the scope openid is meant for it, whichever API it names (OpenID Connect Core §5.3).
func (s *Service) UserInfo(ctx context.Context, p Presented) (reply UserInfoReply, err error) {
	a, err := s.verify(ctx, p, func(a Access) bool { return a.Audience == "" || a.Scope.Covers(scope.OpenID) })
	if err != nil {
		return reply, err
	}
	if refusal, left := fault.As(a.Tenant.RequireIssuer(s.Issuer.At(ctx))); left && a.Kind() != caller.Login {
		return reply, fault.New(fault.InvalidToken, "%s", refusal.Message)
	}
	if reply.Claims, err = a.UserInfo(); err == nil && a.Client.UserInfoAlgorithm != "" {
		reply.Signed, err = s.signUserInfo(ctx, a, reply.Claims)
	}
	return reply, err
}

// signUserInfo is OpenID Connect Core §5.3.2. The JWT has no iat or exp, and so cannot pass for an ID token.
func (s *Service) signUserInfo(ctx context.Context, a Access, claims Claims) (string, error) {
	issuer, algorithm := s.Issuer.Of(a.Tenant.ID, a.Family.Issuer), a.Client.UserInfoAlgorithm
	if !slices.Contains(a.Tenant.Policy.Algorithms(), algorithm) {
		algorithm = a.Tenant.Policy.SigningAlgorithm
	}
	key, err := s.Keys.SignerNow(ctx, issuer.TenantID, algorithm)
	if err != nil {
		return "", err
	}
	leave, err := s.signing.Enter(ctx)
	if err != nil {
		return "", fault.Shed(err)
	}
	defer leave()
	claims["iss"], claims["aud"] = issuer.URL(), a.Client.ClientID
	return key.Sign(idTokenType, claims)
}
