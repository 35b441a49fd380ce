package guard_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/lintel-id/lintel/guard"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestABoundTokenNeedsAFreshProofAndAnAPITakesOnlyItsOwn(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		const address = "https://api.example.com/v1"
		admin, key := s.Operator(), s.NewKey()
		admin.API("POST", "/api/resources", M{"address": address}).Want(201)
		app := admin.Client()
		token := app.TokenWithProof(key, M{"grant_type": "client_credentials", "resource": address}).Text("access_token")
		for _, cfg := range bothModes(s, admin) {
			want(t, 401, guarded(cfg), "GET /", app.Machine(M{"resource": address}).Text("access_token"))
			cfg.Audience = address
			g := must(guard.New(cfg))
			g.Metadata()
			api := http.StripPrefix("/v1", g.Require()(echo))
			want(t, 401, api, "GET /v1/a", app.Machine().Text("access_token"))
			challenge := want(t, 401, api, "GET /v1/a", token).Header().Get("WWW-Authenticate")
			if !strings.HasSuffix(challenge, `resource_metadata="https://api.example.com/.well-known/oauth-protected-resource/v1"`) {
				t.Error(challenge)
			}
			good := key.Proof("GET", address+"/a", token)
			for i, proof := range []string{good, good, "", key.Proof("GET", address+"/b", token), s.NewKey().Proof("GET", address+"/a", token)} {
				request, reply := httptest.NewRequestWithContext(t.Context(), "GET", "/v1/a?q=1", nil), httptest.NewRecorder()
				request.Header = http.Header{"Authorization": {"DPoP " + token}, "Dpop": {proof}}
				if api.ServeHTTP(reply, request); (reply.Code == 200) != (i == 0) {
					t.Errorf("proof %d gave %d %s", i, reply.Code, reply.Body)
				}
			}
		}
	})
}
