package oauth

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/web/wire"
)

func (e endpoints) token(w http.ResponseWriter, r *http.Request) (any, error) {
	w.Header().Set("Pragma", "no-cache")
	credentials, params, err := e.clientRequest(w, r, "token")
	if err != nil {
		return nil, err
	}
	set, err := e.core.Exchange.Token(r.Context(), credentials, params, e.site.Proof(r))
	if err != nil {
		return nil, err
	}
	return wire.ShowTokens(set), nil
}

func (e endpoints) revoke(w http.ResponseWriter, r *http.Request) (any, error) {
	credentials, params, err := e.clientRequest(w, r, "revoke")
	if err != nil {
		return nil, err
	}
	return struct{}{}, e.core.Revocation.Revoke(r.Context(), credentials, params.Get("token"))
}

func (e endpoints) introspect(w http.ResponseWriter, r *http.Request) (any, error) {
	credentials, params, err := e.clientRequest(w, r, "introspect")
	if err != nil {
		return nil, err
	}
	return e.core.Introspection.Introspect(r.Context(), credentials, params)
}
