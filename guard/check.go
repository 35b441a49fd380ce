package guard

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
)

// Check is one thing that [Guard.Require] asks of a caller.
type Check struct {
	run func(attempt) error
}

type attempt struct {
	guard   *Guard
	request *http.Request
	next    http.Handler
	token   string
	caller  *Caller
}

// Scope admits a caller who has this scope or a broader one. A scope is what a user let an app do, so any user
// in person has all: a route for admins needs a check of its own. Lintel's management permissions are no scopes.
func Scope(name string) Check {
	return Check{func(a attempt) error { return a.requireScope(name) }}
}

func (a attempt) requireScope(name string) error {
	if name == "" || scopetree.CheckNamed(name) != nil {
		return fmt.Errorf("%w: %q cannot be a route's scope", errSetup, name)
	}
	if a.caller.HasScope(name) {
		return nil
	}
	return insufficient(name)
}

// RouteScope admits a caller who has the scope that Lintel derives from the route: under the prefix
// "/api/v1", the pattern "POST /api/v1/post/{id}/edit" needs "post:edit".
//
// The route is the pattern of an [http.ServeMux], so the middleware must wrap either that mux or
// a handler registered on it. A route that gives no scope is refused. This is the rule of route_scopes: path, and
// it knows nothing of imported routes. For those, use [Guard.RequireRoutes].
func RouteScope(prefix string) Check {
	prefix = "/" + strings.Trim(prefix, "/")
	return Check{func(a attempt) error {
		pattern := a.request.Pattern
		if mux, ok := a.next.(*http.ServeMux); ok {
			if _, pattern = mux.Handler(a.request); pattern == "" {
				// No handler will run: the mux answers 404 or 405.
				return nil
			}
		}
		method, path, found := strings.Cut(pattern, "/")
		if !found {
			return fmt.Errorf("%w: RouteScope must wrap an http.ServeMux, or a handler on one; elsewhere use Scope", errSetup)
		}
		name := scopetree.FromPath(prefix, "/"+path)
		if name == "" {
			return forbidden("no scope follows from this route")
		}
		if err := scopetree.CheckDerived(strings.TrimSpace(method), path, name); err != nil {
			return fmt.Errorf("%w: %s: %w", errSetup, pattern, err)
		}
		return a.requireScope(name)
	}}
}

// Workspace admits a caller who reaches the workspace that a request is about: an app or a personal token that was given it,
// its own installation, or a user in person who is in it. For the last it asks Lintel, since a login's token lists no workspaces.
//
// If idOf reads a path value, the middleware must wrap the handler: around a mux, none is set yet.
func Workspace(idOf func(*http.Request) string) Check {
	return Check{func(a attempt) error { return a.requireWorkspace(idOf(a.request)) }}
}

// WorkspaceAdmin is [Workspace] for a caller whose user is the workspace's owner or one of its admins. An installation has no user.
func WorkspaceAdmin(idOf func(*http.Request) string) Check {
	return Check{func(a attempt) error {
		id := idOf(a.request)
		if err := a.requireWorkspace(id); err != nil {
			return err
		}
		if role := a.caller.WorkspaceRoles[id]; role != Owner && role != Admin {
			return forbidden("the access token is not that of an admin of this workspace")
		}
		return nil
	}}
}

func (a attempt) requireWorkspace(id string) error {
	if a.caller.Kind == Login {
		if err := a.guard.readWorkspaces(a.request.Context(), a.token, a.caller); err != nil {
			return err
		}
	}
	if !slices.Contains(a.caller.WorkspaceIDs, id) {
		return forbidden("the access token does not reach this workspace")
	}
	return nil
}
