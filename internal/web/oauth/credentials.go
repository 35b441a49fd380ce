package oauth

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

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
		basic, _ := basicCredentials(r)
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
	if scheme, _, _ := strings.Cut(r.Header.Get("Authorization"), " "); !strings.EqualFold(scheme, "Basic") {
		return body, params, nil
	}
	basic, err := basicCredentials(r)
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

// basicCredentials decodes both halves, which are form-encoded before base64 (RFC 6749 §2.3.1).
func basicCredentials(r *http.Request) (client.Credentials, error) {
	user, password, ok := r.BasicAuth()
	clientID, idErr := url.QueryUnescape(user)
	secret, secretErr := url.QueryUnescape(password)
	if !ok || errors.Join(idErr, secretErr, wire.CheckText("client_id", clientID)) != nil {
		return client.Credentials{}, fault.New(fault.InvalidClient, "Basic credentials must be the base64 of client_id:client_secret")
	}
	return client.Credentials{ClientID: clientID, Secret: secret}, nil
}
