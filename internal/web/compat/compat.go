// Package compat serves the paths and reply shapes of other services' guides, so that a client
// written for one works by changing the host. It holds only path aliases and shapes: a rule that differs between
// services is a field of the tenant's policy, and no path here checks less than the canonical one.
package compat

import (
	"github.com/lintel-id/lintel/internal/web/oauth"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/rest"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const tag = "Developers"

// Aliases is the other paths of the protocol's endpoints.
func Aliases() oauth.Paths {
	return oauth.Paths{
		Authorize: []string{
			"/oauth2/authorize/", // Orbitar, OGS
			"/oauth/authorize/",  // Orshot
			"/oauth/",            // Galxe
		},
		// Orbitar's and Galxe's requests leave it out.
		DefaultResponseType: "code",
		Token: []string{
			"/api/v1/oauth2/token/", // Orbitar
			"/v1/oauth/token/",      // Orshot
			"/oauth/auth/2/token/",  // Galxe
			"/oauth2/token/",        // OGS
		},
		// Galxe's table of parameters has none.
		CodeToken:  []string{"/oauth/auth/2/token/"},
		Revoke:     []string{"/oauth2/revoke_token/"},
		Introspect: []string{"/oauth2/introspect/"},
		UserInfo:   []string{"/oauth2/userinfo/"},
	}
}

// Mount adds the routes that are a guide's own.
func Mount(router *wire.Router, a *rest.API, kit *view.Kit) {
	router.HandleFunc("GET /oauth2/applications/", kit.Shortcut("/apps")) // OGS
	mountStatus(a)
	mountMe(a)
	mountLinked(a)
	mountAPIClients(a)
}
