package wire

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/oauth/exchange"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// TokenReply is RFC 6749 §5.1.
type TokenReply struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int64  `json:"expires_in"`
	// Strict libraries refuse a null here, so a machine's reply leaves it out.
	RefreshToken   string    `json:"refresh_token,omitempty"`
	IDToken        string    `json:"id_token,omitempty"`
	Scope          *string   `json:"scope,omitempty"`
	UserID         string    `json:"user_id,omitempty"`
	WorkspaceIDs   *[]string `json:"workspace_ids,omitempty" doc:"Those that the user chose and is still in, or an installation's one."`
	InstallationID string    `json:"installation_id,omitempty"`
	IssuedType     string    `json:"issued_token_type,omitempty" doc:"Of a token exchange."`
	Resource       string    `json:"resource,omitempty" doc:"The API that a token for an ID-JAG is for."`
}

// ShowTokens is the token endpoint's reply.
func ShowTokens(set *token.Set) TokenReply {
	reply := TokenReply{
		AccessToken: set.AccessToken, TokenType: set.Scheme(), ExpiresIn: set.ExpiresIn(),
		RefreshToken: set.RefreshToken, IDToken: set.IDToken, UserID: set.UserID, InstallationID: set.Installation.ID,
	}
	if set.Kind() != caller.Login {
		reply.Scope = new(set.Scope.String())
	}
	if set.ByWorkspace() {
		reply.WorkspaceIDs = new(set.PublicWorkspaceIDs())
	}
	if len(set.Actors) > 0 {
		reply.IssuedType = exchange.AccessTokenType
	} else if set.Family.Asserted() {
		reply.Resource = set.Audience
	}
	return reply
}

// Proof is a request's DPoP proof, if it has one, with what that must match.
func (s Site) Proof(r *http.Request) dpop.Request {
	if len(r.Header["Dpop"]) == 0 {
		return dpop.Request{}
	}
	return dpop.Request{Proofs: r.Header["Dpop"], Method: r.Method, URL: s.At(r.Context()).URL(r.URL.EscapedPath())}
}

// SetNonce tells a client what its next DPoP proof must hold, if anything.
func SetNonce(header http.Header, nonce string) {
	if nonce != "" {
		header.Set("DPoP-Nonce", nonce)
	}
}

// Presented is the access token in a request's Authorization header, under either scheme.
func (s Site) Presented(r *http.Request) token.Presented {
	header := r.Header.Get("Authorization")
	if scheme, rest, _ := strings.Cut(header, " "); strings.EqualFold(scheme, "DPoP") {
		return token.Presented{Token: strings.TrimSpace(rest), Bound: true, Request: s.Proof(r)}
	}
	return token.Presented{Token: Bearer(header)}
}

// HasBasic reports whether a request's Authorization header has that scheme.
func HasBasic(r *http.Request) bool {
	scheme, _, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.EqualFold(scheme, "Basic")
}

// BasicCredentials decodes both halves, which are form-encoded before base64 (RFC 6749 §2.3.1).
func BasicCredentials(r *http.Request) (client.Credentials, error) {
	user, password, ok := r.BasicAuth()
	clientID, idErr := url.QueryUnescape(user)
	secret, secretErr := url.QueryUnescape(password)
	if !ok || errors.Join(idErr, secretErr, CheckText("client_id", clientID)) != nil {
		return client.Credentials{}, fault.New(fault.InvalidClient, "Basic credentials must be the base64 of client_id:client_secret")
	}
	return client.Credentials{ClientID: clientID, Secret: secret}, nil
}
