package forwardauth

import (
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const matchPath = "/api/routes/match"

// mountMatch adds the half of forward auth that needs no token, for an API that checks tokens itself.
func mountMatch(router *wire.Router, c *core.Core, document *huma.OpenAPI) {
	router.HandleFunc("GET "+matchPath, func(w http.ResponseWriter, r *http.Request) {
		var (
			call  route.Call
			match route.Match
		)
		credentials, err := wire.BasicCredentials(r)
		if err == nil {
			call, err = readCall(r)
		}
		if err == nil {
			match, err = c.Routes.Match(r.Context(), credentials, call)
		}
		if err != nil {
			wire.Explain(r.Context(), err).WriteProtocol(w)
			return
		}
		wire.WriteJSON(w, http.StatusOK, match)
	})
	responses := refusals(document)
	responses["200"] = &huma.Response{Description: "What the request needs.", Content: wire.JSONContent(document, reflect.TypeFor[route.Match]())}
	document.AddOperation(&huma.Operation{
		OperationID: "matchRoute", Method: http.MethodGet, Path: matchPath, Tags: []string{"Policy and scopes"},
		Summary:     "Ask what a request to your API needs",
		Description: "For one of the tenant's own clients. A request that forward auth refuses whatever its token is 403.",
		Security:    []map[string][]string{{wire.BasicScheme: {}}}, Responses: responses, Parameters: callHeaders(),
	})
}
