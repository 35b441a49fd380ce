package oauth

import (
	"cmp"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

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
	verified, err := e.core.Tokens.Verify(r.Context(), presented)
	if err != nil {
		return nil, err
	}
	return verified.UserInfo()
}
