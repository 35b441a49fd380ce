// Package route keeps the routes of a tenant's own API, derives scopes from them, and decides who may call each.
//
// [Service.Import] reads a list of routes or an OpenAPI document. It replaces the tenant's routes,
// and adds their scopes to its catalogue. [Service.ForwardAuth] answers a proxy that asks whether to pass
// a request on.
//
// Lintel and the API each parse that request's path, and whoever can make them disagree gets one
// route for the scope of another. So a path is refused if any common server would read it
// differently: see splitTarget and table.find.
package route
