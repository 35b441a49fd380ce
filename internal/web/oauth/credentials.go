package oauth

import (
	"net/http"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// clientRequest reads a POST's parameters, and its client's credentials from Basic or from the body.
// The client that Basic names hears of a body that cannot be read.
func (e endpoints) clientRequest(w http.ResponseWriter, r *http.Request, endpoint string) (client.Credentials, url.Values, error) {
	credentials, params, err := readClientRequest(w, r)
	if err != nil {
		basic, _ := wire.BasicCredentials(r)
		err = e.core.Activity.LogError(r.Context(), basic.ClientID, endpoint, err)
	}
	return credentials, params, err
}

func readClientRequest(w http.ResponseWriter, r *http.Request) (client.Credentials, url.Values, error) {
	params, err := wire.Params(w, r)
	if err != nil {
		return client.Credentials{}, nil, err
	}
	body := client.Credentials{ClientID: params.Get("client_id"), Secret: params.Get("client_secret"), Assertion: params.Get("client_assertion")}
	if body.Assertion != "" && params.Get("client_assertion_type") != clientauth.Type {
		return client.Credentials{}, nil, fault.New(fault.InvalidClient, "client_assertion_type must be %s", clientauth.Type)
	}
	if !wire.HasBasic(r) {
		return body, params, nil
	}
	basic, err := wire.BasicCredentials(r)
	if err != nil {
		return client.Credentials{}, nil, err
	}
	// RFC 6749 §2.3 allows one method, but many clients repeat themselves. Only a contradiction is refused.
	if body.ClientID != "" && body.ClientID != basic.ClientID || body.Secret != "" && body.Secret != basic.Secret || body.Assertion != "" {
		return client.Credentials{}, nil, fault.New(fault.InvalidClient,
			"the client credentials in the body differ from the Basic credentials; send them in one place")
	}
	return basic, params, nil
}
