package oauth_test

import (
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestDiscoveryIsBuiltFromTheIssuerAlone(t *testing.T) {
	const issuer = "https://example.com/auth"
	Run(t, func(_ *testing.T, s *Server) {
		for _, path := range []string{
			"/auth/.well-known/openid-configuration", "/.well-known/openid-configuration",
			"/auth/.well-known/oauth-authorization-server", "/.well-known/oauth-authorization-server/auth",
		} {
			s.Send("GET", path, "", "Host", "other.example", "X-Forwarded-Host", "other.example").Want(200).Has(M{
				"issuer":                 issuer,
				"authorization_endpoint": issuer + "/api/oauth/authorize",
				"token_endpoint":         issuer + "/api/oauth/token",
				"userinfo_endpoint":      issuer + "/api/oidc/userinfo",
				"jwks_uri":               issuer + "/.well-known/jwks.json",
				"login_endpoint":         issuer + "/api/auth/login",
				"revocation_endpoint":    issuer + "/api/oauth/revoke",
				"introspection_endpoint": issuer + "/api/oauth/introspect",

				"response_types_supported": []string{"code"},
				"grant_types_supported": []string{
					"authorization_code",
					"client_credentials",
					"refresh_token",
					"urn:ietf:params:oauth:grant-type:device_code",
					jwtBearer,
					tokenExchange,
				},
				"subject_types_supported":               []string{"public"},
				"id_token_signing_alg_values_supported": []string{"RS256", "ES256", "EdDSA"},
				"token_endpoint_auth_methods_supported": []string{"client_secret_basic", "client_secret_post", "private_key_jwt", "none"},
				"code_challenge_methods_supported":      []string{"S256"},

				"authorization_response_iss_parameter_supported": true,
			})
		}
	}, Issuer(issuer))
}

func TestTheKeySetIsPublicAndSurvivesARestart(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		kid := s.Post("/api/auth/login", admin.Credentials()).JWTPart("access_token", 0).Text("kid")
		before := s.Get("/.well-known/jwks.json", "").
			Has(M{"keys.0.kty": "RSA", "keys.0.use": "sig", "keys.0.alg": "RS256", "keys.0.e": "AQAB", "keys.0.kid": kid, "keys.0.d": nil})
		s.Restart()
		if kid == "" || s.Get("/.well-known/jwks.json", "").Body != before.Body || !s.Works(admin.Token) {
			t.Error("the key or a token changed across a restart")
		}
	})
}

func TestBrowserAppsCanCallAcrossOrigins(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		for path, method := range map[string]string{
			"/api/oauth/token": "POST", "/api/oauth/revoke": "POST", "/api/oidc/userinfo": "GET",
			"/.well-known/openid-configuration": "GET", "/.well-known/jwks.json": "GET",
		} {
			preflight := s.Send("OPTIONS", path, "", "Origin", "https://spa.example",
				"Access-Control-Request-Method", method, "Access-Control-Request-Headers", "authorization").Want(204)
			actual := s.Send(method, path, "", "Origin", "https://spa.example")
			for _, reply := range []Reply{preflight, actual} {
				if reply.Header.Get("Access-Control-Allow-Origin") != "*" || reply.Header.Get("Access-Control-Allow-Credentials") != "" {
					t.Errorf("%s: %v", reply.Request, reply.Header)
				}
			}
			if !strings.Contains(preflight.Header.Get("Access-Control-Allow-Headers"), "Authorization") {
				t.Errorf("%s does not allow Authorization", path)
			}
		}
		if got := s.Send("GET", "/api/oauth/authorize", "", "Origin", "https://spa.example"); got.Header.Get("Access-Control-Allow-Origin") != "" {
			t.Error("the authorization endpoint can be read across origins")
		}
	})
}
