package token

import (
	"context"
	"encoding/json"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
)

// Hint is what an ID token says when it comes back as id_token_hint. UserID is Lintel's, whichever the token shows.
type Hint struct {
	Issuer    string `json:"iss"`
	TenantID  string `json:"tenant_id"`
	UserID    string `json:"sub"`
	ClientID  string `json:"aud"`
	SessionID string `json:"sid"`
	IssuedAt  int64  `json:"iat"`
}

// ReadHint checks that Lintel made an ID token. It may have expired (RP-Initiated Logout §2). A family keeps its issuer
// when its app moves to another, so a tenant's own takes the tenant's tokens from all of them.
func (s *Service) ReadHint(ctx context.Context, idToken string) (hint Hint, err error) {
	at, refusal := s.Issuer.At(ctx), fault.New(fault.InvalidRequest, "id_token_hint is not an ID token that this server issued")
	signed, err := jose.ParseSignedCompact(idToken, []jose.SignatureAlgorithm{jose.RS256, jose.ES256, jose.EdDSA})
	if err != nil || signed.Signatures[0].Protected.ExtraHeaders[jose.HeaderType] != idTokenType ||
		json.Unmarshal(signed.UnsafePayloadWithoutVerification(), &hint) != nil || hint.IssuedAt == 0 || !at.Serves(hint.TenantID) {
		return Hint{}, refusal
	}
	if hint.Issuer == at.Root {
		at = s.Issuer
	} else if at.Shared() {
		return Hint{}, refusal
	}
	published, err := s.Keys.Public(ctx, at.TenantID)
	if err != nil {
		return Hint{}, err
	}
	if _, err := signed.Verify(published); err != nil {
		return Hint{}, refusal
	}
	if !at.Shared() {
		hint.UserID, err = user.OwnID(ctx, s.DB, hint.TenantID, hint.UserID)
	}
	return hint, err
}
