// Package oauth serves the OAuth 2.0 and OpenID Connect endpoints.
package oauth

import (
	"io"
	"net/http"
	"slices"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/web/pages/consent"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// The routes that discovery advertises.
const (
	authorizePath  = wire.AuthorizeRoute
	tokenPath      = wire.TokenRoute
	revokePath     = "/api/oauth/revoke"
	introspectPath = "/api/oauth/introspect"
	userInfoPath   = wire.UserInfoRoute
	pushPath       = "/api/oauth/par"
	devicePath     = "/api/oauth/device"
	registerPath   = "/api/oauth/register"
	jwksPath       = "/.well-known/jwks.json"
	loginPath      = "/api/auth/login"

	discoveryPath = wire.DiscoveryRoute
	metadataPath  = wire.MetadataRoute
)

type endpoints struct {
	core  *core.Core
	site  wire.Site
	pages *consent.Pages
}

// Paths is where each endpoint is served. A path that ends in a slash is served with and without it.
type Paths struct {
	Authorize, Token, Revoke, Introspect, UserInfo []string
	// DefaultResponseType is what an authorization request without response_type means on these paths.
	DefaultResponseType string
	// CodeToken is those of Token on which a request with a code needs no grant_type.
	CodeToken []string
}

// Mount adds the protocol's routes, on its own paths and on others. Browsers are handed to p for sign-in and consent.
func Mount(router *wire.Router, c *core.Core, site wire.Site, p *consent.Pages, others Paths) {
	e := endpoints{core: c, site: site, pages: p}
	discovery := []string{discoveryPath, metadataPath + "/"}
	if prefix := site.Path(""); prefix != "" {
		// RFC 8414 §3.1 puts the issuer's path after the well-known part.
		discovery = append(discovery, discoveryPath+prefix, metadataPath+prefix)
	}
	crossOrigin(router, discovery, e.discovery, http.MethodGet)
	crossOrigin(router, []string{jwksPath}, e.jwks, http.MethodGet)
	crossOrigin(router, []string{pushPath}, e.push, http.MethodPost)
	crossOrigin(router, []string{devicePath}, e.device, http.MethodPost)
	crossOrigin(router, []string{registerPath}, e.register, http.MethodPost)
	crossOrigin(router, []string{registerPath + "/{client_id}"}, e.manageRegistration, http.MethodGet, http.MethodPut, http.MethodDelete)
	router.HandleFunc("GET "+wire.LogoutRoute, p.EndSession)
	router.HandleFunc("POST "+wire.LogoutRoute, p.EndSession)
	e.mount(router, Paths{
		Authorize: []string{authorizePath}, Token: []string{tokenPath}, Revoke: []string{revokePath},
		Introspect: []string{introspectPath}, UserInfo: []string{userInfoPath},
	})
	e.mount(router, others)
}

func (e endpoints) mount(router *wire.Router, paths Paths) {
	for _, path := range paths.Token {
		handle := e.token("")
		if slices.Contains(paths.CodeToken, path) {
			handle = e.token(client.AuthorizationCode)
		}
		crossOrigin(router, []string{path}, handle, http.MethodPost)
	}
	crossOrigin(router, paths.Revoke, e.revoke, http.MethodPost)
	crossOrigin(router, paths.UserInfo, e.userInfo, http.MethodGet, http.MethodPost)
	for _, path := range paths.Introspect {
		router.HandleFunc("POST "+path, handler(e.introspect).ServeHTTP)
	}
	for _, path := range paths.Authorize {
		router.HandleFunc("GET "+path, e.authorize(paths.DefaultResponseType))
		router.HandleFunc("POST "+path, e.authorize(paths.DefaultResponseType))
	}
}

// crossOrigin mounts an endpoint that apps in a browser call from their own origin.
func crossOrigin(router *wire.Router, paths []string, handle handler, methods ...string) {
	for _, path := range paths {
		for _, method := range methods {
			router.HandleFunc(method+" "+path, wire.AllowAnyOrigin(handle.ServeHTTP))
		}
		router.AllowPreflight(path)
	}
}

// handler returns the body of a 200 reply, or an error.
type handler func(w http.ResponseWriter, r *http.Request) (any, error)

// withStatus is a reply whose status is not 200.
type withStatus struct {
	status int
	body   any
}

// signedReply is a reply that is a JWT.
type signedReply string

const jwtType = "application/jwt"

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	reply, err := h(w, r)
	if err != nil {
		wire.Explain(r.Context(), err).WriteProtocol(w)
		return
	}
	switch reply := reply.(type) {
	case withStatus:
		wire.WriteJSON(w, reply.status, reply.body)
	case signedReply:
		w.Header().Set("Content-Type", jwtType)
		// Only a client that has gone makes this fail.
		_, _ = io.WriteString(w, string(reply))
	default:
		wire.WriteJSON(w, http.StatusOK, reply)
	}
}
