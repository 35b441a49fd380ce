package oauth

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// token takes the grant type that a request with a code means if it names none.
func (e endpoints) token(defaultGrantType string) handler {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		w.Header().Set("Pragma", "no-cache")
		credentials, params, err := e.clientRequest(w, r, "token")
		if err != nil {
			return nil, err
		}
		// Many clients put these two in the address. Neither is a secret. A body that has the first is the whole request.
		if r.URL.RawQuery != "" && !params.Has("grant_type") {
			fillFromQuery(params, r, "grant_type", "scope")
		}
		if params.Get("grant_type") == "" && params.Has("code") {
			params.Set("grant_type", defaultGrantType)
		}
		set, err := e.core.Exchange.Token(r.Context(), credentials, params, e.site.Proof(r))
		if err != nil {
			return nil, err
		}
		wire.SetNonce(w.Header(), e.core.Tokens.Nonce(set.Tenant))
		return wire.ShowTokens(set), nil
	}
}

// fillFromQuery ignores a query that is malformed.
func fillFromQuery(params url.Values, r *http.Request, names ...string) {
	query, _ := wire.Query(r)
	for _, name := range names {
		if !params.Has(name) && query.Has(name) {
			params.Set(name, query.Get(name))
		}
	}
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

func (e endpoints) userInfo(w http.ResponseWriter, r *http.Request) (any, error) {
	presented := e.site.Presented(r)
	if r.Method == http.MethodPost {
		// RFC 6750 §2.2. A token in the query would end up in logs, and is not read.
		params, err := wire.Params(w, r)
		if err != nil {
			return nil, err
		}
		if presented.Token != "" && params.Has("access_token") {
			return nil, fault.New(fault.InvalidRequest, "send the access token in the header or in the body, not both")
		}
		presented.Token = cmp.Or(presented.Token, params.Get("access_token"))
	}
	reply, err := e.core.Tokens.UserInfo(r.Context(), presented)
	if reply.Signed != "" {
		return signedReply(reply.Signed), err
	}
	return reply.Claims, err
}

// pushedReply is RFC 9126 §2.2.
type pushedReply struct {
	RequestURI string `json:"request_uri"`
	ExpiresIn  int    `json:"expires_in"`
}

// deviceCodes is RFC 8628 §3.2.
type deviceCodes struct {
	DeviceCode  string `json:"device_code"`
	UserCode    string `json:"user_code"`
	URI         string `json:"verification_uri"`
	CompleteURI string `json:"verification_uri_complete"`
	QRCodeURI   string `json:"qr_code_uri" doc:"A PNG of verification_uri_complete, for the device to show."`
	ExpiresIn   int    `json:"expires_in"`
	Interval    int    `json:"interval"`
}

func (e endpoints) push(w http.ResponseWriter, r *http.Request) (any, error) {
	credentials, params, err := e.clientRequest(w, r, "par")
	if err != nil {
		return nil, err
	}
	uri, err := e.core.Authorization.Push(r.Context(), credentials, params, e.site.Proof(r))
	return withStatus{http.StatusCreated, pushedReply{uri, int(authorize.PushedLife.Seconds())}}, err
}

func (e endpoints) device(w http.ResponseWriter, r *http.Request) (any, error) {
	credentials, params, err := e.clientRequest(w, r, "device")
	if err != nil {
		return nil, err
	}
	made, err := e.core.Authorization.StartDevice(r.Context(), credentials, params)
	site := e.site.At(r.Context())
	page, query := site.Origin()+site.Page(made.Tenant, "/device"), "?user_code="+made.UserCode
	return deviceCodes{
		DeviceCode: made.DeviceCode, UserCode: made.UserCode, URI: page, CompleteURI: page + query, QRCodeURI: page + "/qr.png" + query,
		ExpiresIn: int(made.Life.Seconds()), Interval: int(made.Pause.Seconds()),
	}, err
}
