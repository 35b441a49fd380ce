// Package api serves the JSON management API. Its types are also its OpenAPI document.
package api

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type routes struct {
	huma huma.API
	core *core.Core
	site wire.Site
}

// Mount adds the API's routes, and returns their OpenAPI document for other doors to add to.
func Mount(router *wire.Router, c *core.Core, site wire.Site) *huma.OpenAPI {
	config := huma.Config{
		OpenAPI: newDocument(site),
		Formats: map[string]huma.Format{"application/json": {
			Marshal:   func(w io.Writer, value any) error { return json.NewEncoder(w).Encode(value) },
			Unmarshal: wire.DecodeJSON,
		}},
	}
	// A client may send back a whole object that it read, tenant_id included. Extra fields are ignored.
	config.AllowAdditionalPropertiesByDefault = true
	a := routes{huma: humago.New(router, config), core: c, site: site}
	a.mountHealth()
	a.mountAuth()
	a.mountSignup()
	a.mountTenants()
	a.mountUsers()
	a.mountRoles()
	a.mountClients()
	a.mountPolicy()
	router.HandleFunc("GET /api/openapi.json", serveDocument(config.OpenAPI))
	return config.OpenAPI
}

// route describes one operation.
type route struct {
	id      string
	method  string
	path    string
	tag     string
	summary string
	about   string
	// status is that of success, where it is not 200.
	status int
	// public routes need no bearer token.
	public bool
	// errors lists the statuses beyond those that any route, body, bearer or path parameter can give.
	errors []int
	style  errorStyle
	// maxBody replaces wire.MaxBody.
	maxBody int64
}

type (
	// none is the input of a route that takes nothing.
	none struct{}
	// body is the input of a route that takes only JSON, and the output of most.
	body[T any] struct{ Body T }
	// byID is the input of a route that names one object.
	byID struct {
		ID string `path:"id"`
	}
	// change is the input of a route that names one object and takes JSON.
	change[T any] struct {
		ID   string `path:"id"`
		Body T
	}

	callerKey struct{}
)

func callerOf(ctx context.Context) access.Caller {
	caller, _ := ctx.Value(callerKey{}).(access.Caller)
	return caller
}

// handle adds a route whose reply is a JSON value. The caller is the zero value on a public route.
func handle[I, O any](a routes, rt route, run func(context.Context, access.Caller, *I) (O, error)) {
	huma.Register(a.huma, a.operation(rt), func(ctx context.Context, input *I) (*body[O], error) {
		reply, err := run(ctx, callerOf(ctx), input)
		if err != nil {
			return nil, rt.style.reply(wire.Explain(ctx, err))
		}
		return &body[O]{reply}, nil
	})
}

func (a routes) operation(rt route) huma.Operation {
	op := huma.Operation{
		OperationID: rt.id, Method: rt.method, Path: rt.path, Tags: []string{rt.tag},
		Summary: rt.summary, Description: rt.about, DefaultStatus: rt.status,
		MaxBodyBytes:    max(rt.maxBody, wire.MaxBody),
		BodyReadTimeout: wire.ReadTimeout,
		Metadata:        map[string]any{styleKey: rt.style},
		Middlewares:     huma.Middlewares{a.admit(rt)},
	}
	statuses := append([]int{http.StatusBadRequest, http.StatusInternalServerError}, rt.errors...)
	if rt.method != http.MethodGet && rt.method != http.MethodDelete {
		statuses = append(statuses, http.StatusRequestEntityTooLarge)
	}
	if !rt.public {
		op.Security = []map[string][]string{{wire.BearerScheme: {}}}
		statuses = append(statuses, http.StatusUnauthorized, http.StatusForbidden)
	}
	if strings.Contains(rt.path, "{") {
		statuses = append(statuses, http.StatusNotFound)
	}
	op.Responses = wire.Responses(a.huma.OpenAPI(), rt.style.bodyType(), statuses...)
	return op
}

// admit authenticates a request before its body is read.
func (a routes) admit(rt route) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		r, w := humago.Unwrap(ctx)
		caller, err := a.caller(rt, r)
		if err != nil {
			rt.style.reply(wire.Explain(r.Context(), err)).write(w)
			return
		}
		next(huma.WithValue(ctx, callerKey{}, caller))
	}
}

func (a routes) caller(rt route, r *http.Request) (access.Caller, error) {
	if err := wire.CheckAddress(r); err != nil || rt.public {
		return access.Caller{}, err
	}
	verified, err := a.core.Tokens.Verify(r.Context(), wire.Bearer(r.Header.Get("Authorization")))
	if err != nil {
		return access.Caller{}, err
	}
	return verified.Caller(), nil
}
