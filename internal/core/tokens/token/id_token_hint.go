package token

import (
	"context"
	"encoding/json"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

// Hint is what an ID token says when it comes back as id_token_hint.
type Hint struct {
	Issuer    string `json:"iss"`
	UserID    string `json:"sub"`
	ClientID  string `json:"aud"`
	SessionID string `json:"sid"`
}

// ReadHint checks that the request's issuer made an ID token. It may have expired (RP-Initiated Logout §2).
func (s *Service) ReadHint(ctx context.Context, idToken string) (hint Hint, err error) {
	issuer := s.Issuer.At(ctx)
	published, err := s.Keys.Public(ctx, issuer.TenantID)
	if err != nil {
		return Hint{}, err
	}
	signed, err := jose.ParseSignedCompact(idToken, []jose.SignatureAlgorithm{jose.RS256, jose.ES256, jose.EdDSA})
	if err == nil && signed.Signatures[0].Protected.ExtraHeaders[jose.HeaderType] == idTokenType {
		if payload, err := signed.Verify(published); err == nil && json.Unmarshal(payload, &hint) == nil && hint.Issuer == issuer.URL() {
			return hint, nil
		}
	}
	return Hint{}, fault.New(fault.InvalidRequest, "id_token_hint is not an ID token that this server issued")
}
