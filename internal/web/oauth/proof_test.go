package oauth_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAPushedRequestWorksOnceForItsClientAndCanBeRequired(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"require_pushed_authorization_requests": true})
		push := func(changes ...M) Reply {
			return app.Post("/api/oauth/par", M{"response_type": "code", "redirect_uri": Callback, "state": "pushed"}.With(changes...))
		}
		use := func(by App, pushed Reply) Reply {
			return by.Authorize(M{"request_uri": pushed.Text("request_uri"), "state": "beside"})
		}
		app.Authorize(M{" pushed": "true"}).Callback().Has(M{"error": "invalid_request"})
		push(M{"client_secret": ""}).Refused(401, "invalid_client")
		push(M{"scope": "nothing"}).Refused(400, "invalid_scope")
		push(M{"redirect_uri": "https://other.example.com/"}).Refused(400, "invalid_request")
		push(M{"request_uri": "x"}).Refused(400, "invalid_request")

		pushed, late := push().Want(201), push()
		use(admin.Client(), pushed).Refused(400, "invalid_request_uri")
		app.Exchange(use(app.On(s.Peer()), pushed).Callback().Has(M{"state": "pushed"}).Text("code")).Want(200)
		use(app, pushed).Refused(400, "invalid_request_uri")
		admin.Browser().Open(app.AuthorizePath(M{"request_uri": push(M{"prompt": "consent"}).Text("request_uri")})).Approve().Code()
		s.Advance(91 * time.Second)
		use(app, late).Refused(400, "invalid_request_uri")
	})
}

func TestARequestURIIsSpentByTheUsersAnswerAndNotByAPageLoad(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app, b := admin.Client(), admin.Browser()
		push := func() string {
			pushed := app.Post("/api/oauth/par", M{"response_type": "code", "redirect_uri": Callback, "prompt": "consent"})
			return app.AuthorizePath(M{"request_uri": pushed.Text("request_uri")})
		}
		address := push()
		s.Browser().Open(address).Says("Sign in")
		one, other := b.Open(address), b.Open(address)
		s.Advance(10 * time.Minute)
		s.Check(s.Node.Sweep(t.Context()))
		app.Exchange(one.Approve().Code()).Want(200)
		other.Approve().Want(400).Says("answered already")

		address = push()
		b.Open(address).Submit("/consent", M{"decision": "deny"}).Callback().Has(M{"error": "access_denied"})
		s.Get(address, admin.Token).Refused(400, "invalid_request_uri")
	})
}

func TestAnAssertionStandsInForTheSecretOnce(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, key, now := s.Signup(), s.NewKey(), s.DB.Now().Unix()
		app := admin.Client(M{"jwks": key.Set(), "token_endpoint_auth_method": "private_key_jwt"})
		app.Machine().Refused(401, "invalid_client", "private_key_jwt")
		good := key.Assertion(app.ClientID, M{"aud": s.URL + "/api/oauth/token", "iat": now + 20, "nbf": now + 20})
		app.Machine(good).Want(200)
		app.On(s.Peer()).Machine(good).Refused(401, "invalid_client", "has been used")
		for _, wrong := range []M{
			{"aud": s.URL + ".example.com"}, {"aud": []string{s.URL, "https://other.example.com"}}, {"exp": now - 120}, {"exp": now + 86400}, {"exp": nil},
			{"jti": nil}, {"iss": "other"},
		} {
			app.Machine(key.Assertion(app.ClientID, wrong)).Refused(401, "invalid_client")
		}
		app.Machine(s.NewKey().Assertion(app.ClientID)).Refused(401, "invalid_client", "not signed")
		admin.API("POST", "/api/clients", M{"name": "Leaky", "jwks": M{"keys": []M{{"kty": "oct", "k": "c2VjcmV0"}}}}).Refused(400, "validation_error", "public keys")

		var published atomic.Value
		published.Store(key.Set())
		web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(published.Load()) }))
		defer web.Close()
		remote, next := admin.Client(M{"jwks_uri": web.URL}), s.NewKey()
		remote.Introspect("x", key.Assertion(remote.ClientID)).Want(200)
		published.Store(next.Set())
		s.Advance(6 * time.Minute)
		remote.Machine(key.Assertion(remote.ClientID)).Want(401)
		remote.Machine(next.Assertion(remote.ClientID)).Want(200)
	})
}

func TestABoundTokenIsNoGoodWithoutItsKey(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, key, thief, peer := s.Signup(), s.NewKey(), s.NewKey(), s.Peer()
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /read"}}).Want(200)
		app := admin.Client(M{"client_type": "public", "first_party": true, "dpop_bound_access_tokens": true})
		exchange := func(changes M) M {
			code := app.Authorize(M{"scope": "read", "code_challenge": Challenge}.With(changes)).Code()
			return M{"grant_type": "authorization_code", "code": code, "redirect_uri": Callback, "code_verifier": Verifier}
		}
		fields := exchange(nil)
		app.Post("/api/oauth/token", fields).Refused(400, "invalid_dpop_proof")
		tokens := app.TokenWithProof(key, fields).Want(200).Has(M{"token_type": "DPoP"})
		token, thumbprint := tokens.Text("access_token"), tokens.Claims("access_token").Text("cnf.jkt")
		admin.Client().Introspect(token).Has(M{"cnf.jkt": thumbprint, "token_type": "DPoP"})
		app.TokenWithProof(thief, exchange(M{"dpop_jkt": thumbprint})).Refused(400, "invalid_grant", "bound to a key")

		forwarded := []string{"X-Forwarded-Method", "GET", "X-Forwarded-Uri", "/read?a=1", "X-Forwarded-Proto", "https", "X-Forwarded-Host", "api.example.com"}
		for path, address := range map[string]string{
			"/api/oidc/userinfo": s.URL + "/api/oidc/userinfo", "/api/me": s.URL + "/api/me", "/api/forward-auth/" + admin.TenantID: "https://API.example.com:443/read",
		} {
			call := func(node *Server, scheme, proof string) Reply {
				return node.Send("GET", path, "", append([]string{"Authorization", scheme + " " + token, "DPoP", proof}, forwarded...)...)
			}
			proof := key.Proof("GET", address, token)
			call(s, "Bearer", proof).Refused(401, "invalid_token")
			call(s, "DPoP", proof).Want(200)
			if again := call(
				peer,
				"DPoP",
				proof,
			).Refused(
				401,
				"invalid_dpop_proof",
				"has been used",
			); !strings.HasPrefix(
				again.Header.Get("WWW-Authenticate"),
				"DPoP ",
			) {
				t.Error(again.Header)
			}
			call(s, "DPoP", thief.Proof("GET", address, token)).Refused(401, "invalid_token")
			for _, wrong := range []M{{"htm": "POST"}, {"htu": address + "x"}, {"iat": s.DB.Now().Unix() - 90}, {"ath": nil}, {"jti": nil}} {
				call(s, "DPoP", key.Proof("GET", address, token, wrong)).Refused(401, "invalid_dpop_proof")
			}
		}

		refresh := M{"grant_type": "refresh_token", "refresh_token": tokens.Text("refresh_token")}
		app.Refresh(tokens).Refused(400, "invalid_grant", "bound to a key")
		app.TokenWithProof(thief, refresh).Refused(400, "invalid_grant", "bound to a key")
		app.TokenWithProof(key, refresh).Want(200).Claims("access_token").Has(M{"cnf.jkt": thumbprint})
	})
}

func TestAStrangersProofIsNotStored(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		app, key := s.Signup().Client(), s.NewKey()
		push := M{"client_id": app.ClientID, "client_secret": "wrong", "response_type": "code", "redirect_uri": Callback, "scope": "openid"}
		proof := key.Proof("POST", s.URL+"/api/oauth/par", "")
		s.Form("/api/oauth/par", push, "DPoP", proof).Want(401)
		s.Form("/api/oauth/token", M{"grant_type": "authorization_code", "code": "x"}, "DPoP", key.Proof("POST", s.URL+"/api/oauth/token", "")).Want(400)
		if stored := s.Count("links WHERE purpose = 'dpop'"); stored != 0 {
			t.Errorf("%d proofs were stored", stored)
		}
		push["client_secret"] = app.Secret
		s.Form("/api/oauth/par", push, "DPoP", proof).Want(201)
		s.Form("/api/oauth/par", push, "DPoP", proof).Refused(400, "invalid_dpop_proof")
	})
}
