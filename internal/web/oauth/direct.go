package oauth

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
)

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
	page, query := e.site.URL("/t/"+made.Tenant.Slug+"/device"), "?user_code="+made.UserCode
	return deviceCodes{
		DeviceCode: made.DeviceCode, UserCode: made.UserCode, URI: page, CompleteURI: page + query, QRCodeURI: page + "/qr.png" + query,
		ExpiresIn: int(made.Life.Seconds()), Interval: int(made.Pause.Seconds()),
	}, err
}
