// Package forwardauth serves forward auth: a proxy asks whether to pass a request on to a tenant's API.
package forwardauth

import (
	"cmp"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const (
	path = "/api/forward-auth/{tenant_id}"
	// Only this family is read. Each proxy relays a forged copy of the one that it does not set itself.
	methodHeader = "X-Forwarded-Method"
	uriHeader    = "X-Forwarded-Uri"
	// nothing stands for an empty value. Some proxies keep the caller's own header where the reply has none.
	nothing = "-"
)

// identity is the headers that say who is calling.
var identity = []struct {
	name, about string
	value       func(route.Principal) string
}{
	{"X-Lintel-Subject", "The user's id, a machine's client_id, or an installation's id.", func(p route.Principal) string { return p.Subject }},
	{"X-Lintel-Client", "The app's client_id.", func(p route.Principal) string { return p.ClientID }},
	{"X-Lintel-Scopes", "Separated by spaces.", func(p route.Principal) string { return p.Scope.String() }},
	{"X-Lintel-Workspaces", "Their ids, separated by spaces.", func(p route.Principal) string { return strings.Join(p.WorkspaceIDs, " ") }},
	{"X-Lintel-Token-Use", "login, app, machine, installation or personal.", func(p route.Principal) string { return string(p.Kind) }},
}

// overrides make some frameworks run another method's route.
var overrides = []string{"x-http-method-override", "x-http-method", "x-method-override"}

// separators are the characters that CGI and PHP do not tell apart in a name.
var separators = strings.NewReplacer("_", "-", ".", "-")

// Mount adds the route, for every method, and describes it.
func Mount(router *wire.Router, c *core.Core, document *huma.OpenAPI) {
	answer := func(w http.ResponseWriter, r *http.Request) {
		var principal route.Principal
		call, err := readCall(r)
		if err == nil {
			principal, err = c.Routes.ForwardAuth(r.Context(), call)
		}
		if err != nil {
			wire.Explain(r.Context(), err).WriteProtocol(w)
			return
		}
		for _, header := range identity {
			w.Header().Set(header.name, cmp.Or(header.value(principal), nothing))
		}
	}
	router.HandleFunc(path, answer)
	// The API is named in the path, because some proxies pass the caller's own query on.
	router.HandleFunc(path+"/{resource_id}", answer)
	describe(document, "forwardAuth", path, "your API")
	describe(document, "forwardAuthForResource", path+"/{resource_id}", "one of your listed APIs")
	mountMatch(router, c, document)
}

// readCall refuses with 403 and never 400, which nginx would turn into a 500.
func readCall(r *http.Request) (route.Call, error) {
	call := route.Call{
		TenantID: r.PathValue("tenant_id"), Method: r.Header.Get(methodHeader), URI: r.Header.Get(uriHeader),
		ResourceID: r.PathValue("resource_id"), Presented: wire.Site{}.Presented(r),
		Preflight: r.Header.Get("Access-Control-Request-Method") != "",
	}
	call.Presented.Method, call.Presented.URL = call.Method, r.Header.Get("X-Forwarded-Proto")+"://"+r.Header.Get("X-Forwarded-Host")+call.URI
	switch {
	case call.Method == "" || call.URI == "" || len(r.Header[methodHeader]) > 1 || len(r.Header[uriHeader]) > 1:
		return call, fault.New(fault.Forbidden, "the proxy must set %s and %s, once each", methodHeader, uriHeader)
	case wire.CheckText("tenant_id", call.TenantID+call.ResourceID) != nil:
		return call, fault.New(fault.Forbidden, "the address of forward auth must end in a tenant's id")
	case call.Method != strings.ToUpper(call.Method):
		return call, fault.New(fault.Forbidden, "the method must be in capitals")
	case len(r.Header["Authorization"]) > 1:
		return call, fault.New(fault.Forbidden, "send one Authorization header")
	}
	return call, refuseOverrides(r.Header, call)
}

func refuseOverrides(header http.Header, call route.Call) error {
	for name, values := range header {
		// CGI, PHP and WSGI give X_Lintel_Subject and X-Lintel-Subject one name, and a proxy replaces only the second.
		plain := strings.ToLower(separators.Replace(name))
		if strings.HasPrefix(plain, "x-lintel-") && plain != strings.ToLower(name) {
			return fault.New(fault.Forbidden, "the header %.60s could be taken for one of Lintel's; leave it out", name)
		}
		if (plain == "x-original-url" || plain == "x-rewrite-url") && !slices.Equal(values, []string{call.URI}) {
			return fault.New(fault.Forbidden, "the header %.60s could change the route; leave it out", name)
		}
		if slices.Contains(overrides, plain) && !slices.Equal(values, []string{call.Method}) {
			return fault.New(fault.Forbidden, "the header %.60s could change the route; send the real method", name)
		}
	}
	_, query, _ := strings.Cut(call.URI, "?")
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' || r == ';' }) {
		name, _, _ := strings.Cut(pair, "=")
		name, _ = url.QueryUnescape(name)
		// PHP ends a name at a NUL.
		if name, _, _ = strings.Cut(name, "\x00"); strings.EqualFold(separators.Replace(strings.TrimSpace(name)), "-method") {
			return fault.New(fault.Forbidden, "the parameter _method could change the route; send the real method")
		}
	}
	return nil
}

func refusals(document *huma.OpenAPI) map[string]*huma.Response {
	return wire.Responses(document, reflect.TypeFor[wire.ProtocolError](),
		http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound, http.StatusTooManyRequests,
		http.StatusInternalServerError, http.StatusServiceUnavailable)
}

func callHeaders() []*huma.Param {
	text := &huma.Schema{Type: huma.TypeString}
	return []*huma.Param{
		{Name: methodHeader, In: "header", Required: true, Schema: text, Description: "The request's method."},
		{Name: uriHeader, In: "header", Required: true, Schema: text, Description: "Its path and query, as they were sent."},
	}
}

func describe(document *huma.OpenAPI, id, path, what string) {
	text := &huma.Schema{Type: huma.TypeString}
	admitted := &huma.Response{
		Description: "Pass the request on. Each header is always there, as " + nothing + " if it is empty.",
		Headers:     map[string]*huma.Param{},
	}
	for _, header := range identity {
		admitted.Headers[header.name] = &huma.Param{Description: header.about, Required: true, Schema: text}
	}
	responses := refusals(document)
	responses["200"] = admitted
	op := &huma.Operation{
		OperationID: id, Method: http.MethodGet, Path: path, Tags: []string{"Policy and scopes"},
		Summary:     "Ask whether a request may reach " + what,
		Description: "For nginx, Caddy and Traefik. The bearer is the request's own. Any method is answered alike.",
		Security:    []map[string][]string{{wire.BearerScheme: {}}, {}},
		Responses:   responses,
		Parameters:  append([]*huma.Param{{Name: "tenant_id", In: "path", Required: true, Schema: text}}, callHeaders()...),
	}
	if strings.HasSuffix(path, "{resource_id}") {
		op.Parameters = append(op.Parameters, &huma.Param{Name: "resource_id", In: "path", Required: true, Schema: text})
	}
	document.AddOperation(op)
}
