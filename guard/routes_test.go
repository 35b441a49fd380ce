package guard_test

import (
	"encoding/json"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/lintel-id/lintel/guard"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestFollowingImportedRoutesDecidesAsForwardAuthDoes(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "recommended"})
		admin.API("PUT", "/api/routes", M{"declared_scopes": M{"chat": "", "chat:bot": ""}, "routes": []string{
			"GET /notes/{id}", "/status", "POST /say scope=chat:bot", "PUT /both scope=chat and scope=notes:read or scope=chat:bot",
			"GET /top public or scope=chat", "GET /me any-token", "GET /own closed",
		}}).Want(200)
		modes, app := bothModes(s, admin), admin.Client()
		api := must(guard.New(modes["introspecting"])).RequireRoutes()(echo)
		tokens := []string{"", "junk", admin.Token}
		for _, scope := range []string{"notes", "status:read", "chat", "chat:bot", "chat notes:read"} {
			tokens = append(tokens, app.Machine(M{"scope": scope}).Text("access_token"))
		}
		seen := map[int]bool{}
		for _, request := range []string{
			"GET /notes/1", "HEAD /notes/1", "DELETE /notes/1", "GET /notes/a%2Fb", "GET /status", "POST /status", "POST /say", "PUT /both", "GET /top",
			"GET /me", "GET /own", "GET /notes/1?_method=DELETE", "GET /me X-HTTP-Method-Override", "GET /me X_Lintel_Subject", "GET /me X-Original-URL",
			"OPTIONS /say", "OPTIONS /say Access-Control-Request-Method", "OPTIONS /status Access-Control-Request-Method",
		} {
			method, rest, _ := strings.Cut(request, " ")
			uri, header, _ := strings.Cut(rest+" Accept", " ")
			header = strings.TrimSuffix(header, " Accept")
			for i, token := range tokens {
				proxy := s.API("GET", "/api/forward-auth/"+admin.TenantID, token, nil, "X-Forwarded-Method", method, "X-Forwarded-Uri", uri, header, "POST")
				sent, reply := httptest.NewRequestWithContext(t.Context(), method, uri, nil), httptest.NewRecorder()
				if sent.Header.Set(header, "POST"); token != "" {
					sent.Header.Set("Authorization", "Bearer "+token)
				}
				api.ServeHTTP(reply, sent)
				if reply.Code == 204 && proxy.Status == 200 && method == "OPTIONS" {
					continue
				}
				var caller guard.Caller
				s.Check(json.Unmarshal(reply.Body.Bytes(), &caller))
				subject := strings.TrimPrefix(proxy.Header.Get("X-Lintel-Subject"), "-")
				if seen[reply.Code] = true; reply.Code != proxy.Status || caller.Subject != subject {
					t.Errorf("%s with token %d: the guard gives %d for %q, and forward auth %d for %q", request, i, reply.Code, caller.Subject, proxy.Status, subject)
				}
			}
		}
		if len(seen) != 3 {
			t.Errorf("the statuses are %v", seen)
		}
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /own public"}}).Want(200)
		want(t, 200, api, "GET /own", "")
		want(t, 200, api, "GET http://api.example/own", "")
		want(t, 403, api, "GET /me", admin.Token)

		users := admin.Register()
		stranger := modes["introspecting"]
		stranger.ClientID, stranger.ClientSecret = users.ClientID, users.Secret
		for _, cfg := range []guard.Config{modes["offline"], stranger} {
			want(t, 500, must(guard.New(cfg)).RequireRoutes()(echo), "GET /own", "")
		}
	})
}
