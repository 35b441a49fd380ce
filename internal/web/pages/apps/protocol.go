package apps

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

var protocolBoxes = []string{"device_flow", "token_endpoint_auth_method", "require_pushed_authorization_requests", "dpop_bound_access_tokens"}

func fillProtocol(v *view.Visit, app client.Client) {
	for i, ticked := range []bool{slices.Contains(app.GrantTypes, client.DeviceCode), app.AuthMethod == client.PrivateKeyJWT, app.RequirePAR, app.RequireDPoP} {
		v.Form.Fill(protocolBoxes[i], strconv.FormatBool(ticked))
	}
	v.Form.Fill("jwks")
	if len(app.Keys) > 0 {
		// It was decoded from JSON, so it encodes.
		text, _ := indented(app.Keys)
		v.Form.Fill("jwks", text)
	}
	v.Form.Fill("jwks_uri", app.KeysURL)
	v.Form.Fill("post_logout_redirect_uris", strings.Join(app.LogoutRedirects, "\n"))
	v.Form.Fill("backchannel_logout_uri", app.LogoutURL)
}

func (a area) saveProtocol(v *view.Visit) error {
	p := client.Protocol{
		KeysURL: v.Form.Get("jwks_uri"), LogoutURL: v.Form.Get("backchannel_logout_uri"), LogoutRedirects: v.Form.Words("post_logout_redirect_uris"),
		RequirePAR: v.Form.Ticked("require_pushed_authorization_requests"), RequireDPoP: v.Form.Ticked("dpop_bound_access_tokens"),
	}
	if v.Form.Ticked("token_endpoint_auth_method") {
		p.AuthMethod = client.PrivateKeyJWT
	}
	if text := strings.TrimSpace(v.Form.Get("jwks")); text != "" && wire.DecodeJSON([]byte(text), &p.Keys) != nil {
		return v.Retry(fault.Field(fault.Validation, "jwks", `must be JSON such as {"keys": [...]}`), a.showSettings, protocolBoxes...)
	}
	_, _, err := a.core.Clients.Update(v.Context(), v.Session.Caller(), a.ref(v),
		client.Change{DeviceFlow: new(v.Form.Ticked("device_flow")), ProtocolChange: p.Replacement()})
	return v.Finish(err, a.route(v, "/settings"), view.Saved, a.showSettings, protocolBoxes...)
}
