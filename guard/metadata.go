package guard

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/dpop"
)

const metadataPrefix = "/.well-known/oauth-protected-resource"

// MetadataPath is where to serve [Guard.Metadata]: the well-known prefix, and then the path of the Audience (RFC 9728 §3.1).
func (g *Guard) MetadataPath() string {
	return metadataPrefix + strings.TrimSuffix(g.api.EscapedPath(), "/")
}

// Metadata returns a handler that tells clients, such as MCP's, where to get a token for this API and which scopes
// to ask for (RFC 9728). The Audience must be the API's address. From now on each challenge points to it.
func (g *Guard) Metadata(scopes ...string) http.Handler {
	if g.api.Host == "" {
		panic("guard: Metadata needs an Audience that is the API's address")
	}
	g.described.Store(true)
	document := map[string]any{
		"resource": g.cfg.Audience, "authorization_servers": []string{g.cfg.Issuer},
		"bearer_methods_supported": []string{"header"}, "dpop_signing_alg_values_supported": dpop.Algorithms(),
	}
	if len(scopes) > 0 {
		document["scopes_supported"] = scopes
	}
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Access-Control-Allow-Headers", "*")
		w.Header().Set("Content-Type", "application/json")
		// Only a client that has gone makes this fail.
		_ = json.NewEncoder(w).Encode(document)
	})
}

// challenge is a WWW-Authenticate header.
func (g *Guard) challenge(r *http.Request, parameters string) string {
	if g.described.Load() {
		parameters += fmt.Sprintf(`, resource_metadata=%q`, g.api.Scheme+"://"+g.api.Host+g.MetadataPath())
	}
	if _, bound := presented(r); bound {
		return "DPoP " + parameters
	}
	return "Bearer " + parameters
}
