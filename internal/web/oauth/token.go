package oauth

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
)

// tokenReply is RFC 6749 §5.1.
type tokenReply struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int64  `json:"expires_in"`
	// Strict libraries refuse a null here, so a machine's reply leaves it out.
	RefreshToken string  `json:"refresh_token,omitempty"`
	IDToken      string  `json:"id_token,omitempty"`
	Scope        *string `json:"scope,omitempty"`
	UserID       string  `json:"user_id,omitempty"`
}

func (e endpoints) token(w http.ResponseWriter, r *http.Request) (any, error) {
	w.Header().Set("Pragma", "no-cache")
	credentials, params, err := clientRequest(w, r)
	if err != nil {
		return nil, err
	}
	set, err := e.core.Grants.Token(r.Context(), credentials, params)
	if err != nil {
		return nil, err
	}
	reply := tokenReply{
		AccessToken: set.AccessToken, TokenType: "Bearer", ExpiresIn: set.ExpiresIn(),
		RefreshToken: set.RefreshToken, IDToken: set.IDToken, UserID: set.User.ID,
	}
	if set.Kind() != access.Login {
		reply.Scope = new(set.Scope.String())
	}
	return reply, nil
}

func (e endpoints) revoke(w http.ResponseWriter, r *http.Request) (any, error) {
	credentials, params, err := clientRequest(w, r)
	if err != nil {
		return nil, err
	}
	return struct{}{}, e.core.Grants.Revoke(r.Context(), credentials, params.Get("token"))
}

func (e endpoints) introspect(w http.ResponseWriter, r *http.Request) (any, error) {
	credentials, params, err := clientRequest(w, r)
	if err != nil {
		return nil, err
	}
	return e.core.Grants.Introspect(r.Context(), credentials, params)
}
