package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/web/rest"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// RouteList is exported because huma reads only exported embedded fields.
type RouteList struct {
	Prefix string   `json:"prefix" example:"/api/v1" doc:"The start of the paths that is no part of a scope."`
	Routes []string `json:"routes" example:"[\"POST /api/v1/post/create\"]" doc:"Each is METHOD /path, then public or scope=NAME if need be."`

	Declared map[string]string `json:"declared_scopes,omitempty" doc:"Scopes that cover no other, each with its sentence."`
}

type routesReply struct {
	RouteList
	Details []route.Route `json:"details" doc:"The same routes, each with its scope."`
	Changes *routeChanges `json:"changes,omitempty" doc:"What an import did, or in a dry run would do."`
}

type routeChanges struct {
	Added          []string `json:"added"`
	Changed        []string `json:"changed"`
	Removed        []string `json:"removed"`
	Skipped        []string `json:"skipped" doc:"The routes that were left out, each with the reason."`
	Unheeded       []string `json:"security_unheeded" doc:"These have another rule than the one in their security."`
	Unsecured      []string `json:"security_missing" doc:"These are closed to apps, since the document gives them no security."`
	Exceeded       []string `json:"declared_scopes_widened" doc:"Under route_scopes path: declared scopes that gain routes beyond the document's."`
	ScopesAdded    []string `json:"scopes_added"`
	ScopesReworded []string `json:"scopes_reworded"`
	ScopesKept     []string `json:"scopes_kept" doc:"These keep a sentence that an admin wrote."`
	ScopesWidened  []string `json:"scopes_widened" doc:"Tokens that already have one of these gain routes."`
}

type routeUpload struct {
	Prefix       string   `query:"prefix" maxLength:"512" doc:"Replaces the body's own. A document's is the path of its first server."`
	DryRun       bool     `query:"dry_run" doc:"Say what would change, and change nothing."`
	SkipInvalid  bool     `query:"skip_invalid" doc:"Import all but the routes at fault."`
	MultiSegment []string `query:"multi_segment" doc:"The names of path parameters that can hold slashes, separated by commas."`
	RawBody      []byte   `contentType:"application/yaml"`
}

func showRoutes(api route.API) routesReply {
	list := RouteList{Prefix: api.Prefix, Routes: each(api.Routes, route.Route.Rule), Declared: map[string]string{}}
	for _, d := range api.Declared {
		list.Declared[d.Name] = d.Description
	}
	return routesReply{RouteList: list, Details: api.Routes}
}

func showRouteChanges(c route.Changes) *routeChanges {
	name := func(e scope.Entry) string { return e.Name }
	return &routeChanges{
		Added: each(c.Added, route.Route.Rule), Changed: each(c.Changed, route.Route.Rule), Removed: each(c.Removed, route.Route.Rule),
		ScopesAdded: each(c.Scopes.Added, name), ScopesReworded: each(c.Scopes.Reworded, name), ScopesKept: each(c.Scopes.Kept, name),
		Skipped: append([]string{}, c.Skipped...), Unheeded: append([]string{}, c.Unheeded...),
		Unsecured: append([]string{}, c.Unsecured...), Exceeded: append([]string{}, c.Exceeded...), ScopesWidened: append([]string{}, c.Widened...),
	}
}

func (a routes) mountRoutes() {
	const path = "/api/routes"
	rest.Handle(a.API, rest.Route{
		ID: "getRoutes", Method: http.MethodGet, Path: path, Tag: "Policy and scopes", Summary: "Read your API's routes",
	}, func(ctx context.Context, who caller.Caller, _ *rest.None) (routesReply, error) {
		api, err := a.Core.Routes.Get(ctx, who)
		return showRoutes(api), err
	})
	rest.Handle(a.API, rest.Route{
		ID: "importRoutes", Method: http.MethodPut, Path: path, Tag: "Policy and scopes", Summary: "Replace your API's routes",
		About: "Needs tenant:manage. The body is a list of routes, or an OpenAPI 3 or Swagger 2 document in JSON or YAML, of at most 32 MiB. " +
			"Their scopes are added to the catalogue, and none is removed.",
		MaxBody: route.MaxBytes + 1,
	}, func(ctx context.Context, who caller.Caller, in *routeUpload) (routesReply, error) {
		api, changes, err := a.Core.Routes.Import(ctx, who, route.Upload{
			File: in.RawBody, Prefix: in.Prefix, MultiSegment: in.MultiSegment, SkipInvalid: in.SkipInvalid, DryRun: in.DryRun,
		})
		reply := showRoutes(api)
		reply.Changes = showRouteChanges(changes)
		return reply, err
	})
	// Declared beforehand, huma would parse the body itself, and refuse a document.
	content := a.Document().Paths[path].Put.RequestBody.Content
	content["application/json"] = wire.JSONContent(a.Document(), reflect.TypeFor[RouteList]())["application/json"]
	content["application/yaml"].Schema = &huma.Schema{Type: huma.TypeObject, Description: "An OpenAPI 3 or Swagger 2 document."}
}
