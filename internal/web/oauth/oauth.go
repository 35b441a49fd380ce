// Package oauth serves the OAuth 2.0 and OpenID Connect endpoints.
package oauth

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/web/pages"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// The routes that discovery advertises.
const (
	authorizePath  = "/api/oauth/authorize"
	tokenPath      = "/api/oauth/token" //nolint:gosec // a path
	revokePath     = "/api/oauth/revoke"
	introspectPath = "/api/oauth/introspect"
	userInfoPath   = "/api/oidc/userinfo"
	jwksPath       = "/.well-known/jwks.json"
	loginPath      = "/api/auth/login"

	discoveryPath = "/.well-known/openid-configuration"
	metadataPath  = "/.well-known/oauth-authorization-server"
)

type endpoints struct {
	core  *core.Core
	site  wire.Site
	pages *pages.Pages
}

// Mount adds the protocol's routes. Browsers are handed to p for sign-in and consent.
func Mount(router *wire.Router, c *core.Core, site wire.Site, p *pages.Pages) {
	e := endpoints{core: c, site: site, pages: p}

	// Apps that run in a browser call these from their own origin.
	crossOrigin := func(path string, handle handler, methods ...string) {
		for _, method := range methods {
			router.HandleFunc(method+" "+path, wire.AllowAnyOrigin(handle.ServeHTTP))
		}
		router.HandleFunc("OPTIONS "+path, wire.Preflight)
	}
	for _, path := range []string{discoveryPath, metadataPath} {
		crossOrigin(path, e.discovery, http.MethodGet)
		if prefix := site.Path(""); prefix != "" {
			// RFC 8414 §3.1 puts the issuer's path after the well-known part.
			crossOrigin(path+prefix, e.discovery, http.MethodGet)
		}
	}
	crossOrigin(jwksPath, e.jwks, http.MethodGet)
	crossOrigin(tokenPath, e.token, http.MethodPost)
	crossOrigin(revokePath, e.revoke, http.MethodPost)
	crossOrigin(userInfoPath, e.userInfo, http.MethodGet, http.MethodPost)

	router.HandleFunc("POST "+introspectPath, handler(e.introspect).ServeHTTP)
	router.HandleFunc("GET "+authorizePath, e.authorize)
	router.HandleFunc("POST "+authorizePath, e.authorize)
}

// handler returns the body of a 200 reply, or an error.
type handler func(w http.ResponseWriter, r *http.Request) (any, error)

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	reply, err := h(w, r)
	if err != nil {
		wire.Explain(r.Context(), err).WriteProtocol(w)
		return
	}
	wire.WriteJSON(w, http.StatusOK, reply)
}
