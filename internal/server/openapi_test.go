package server_test

import (
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestTheOpenAPIDocumentAndItsPageCoverEveryJSONRoute(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		document := s.Get("/api/openapi.json", "").Want(200).Has(M{"openapi": "3.1.0", "servers.0.url": s.URL})
		paths, _ := document.Value("paths").(map[string]any)
		page := s.Browser().Open("/api/docs").Says("code_verifier", "grace_seconds")
		for _, pattern := range s.Node.Routes() {
			method, path, named := strings.Cut(pattern, " ")
			if !named {
				method, path = "GET", pattern
			}
			isJSON := strings.HasPrefix(path, "/api/") || strings.HasPrefix(path, "/.well-known/") || path == "/health"
			if !isJSON || method == "OPTIONS" || path == "/api/docs" || path == "/api/openapi.json" {
				continue
			}
			if strings.HasSuffix(path, "/") && paths[path] == nil {
				// A path alias is a note on its route.
				if !strings.Contains(document.Body, " "+path) && path != "/.well-known/oauth-authorization-server/" {
					t.Errorf("%s is not mentioned in the document", pattern)
				}
				continue
			}
			if operations, _ := paths[path].(map[string]any); operations[strings.ToLower(method)] == nil {
				t.Errorf("%s is not in the document", pattern)
			}
			page.Says(method + path)
		}
		for _, address := range page.Addresses() {
			if !strings.HasPrefix(address, "/") && !strings.HasPrefix(address, "#") {
				t.Errorf("the page refers to %s", address)
			}
		}
	})
}
