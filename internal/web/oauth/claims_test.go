package oauth_test

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const protocolClaims = "iss aud sub jti iat exp tenant_id client_id token_use "

func TestWhatEachKindOfTokenReveals(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		userInfo := func(tokens Reply) Reply { return s.Get("/api/oidc/userinfo", tokens.Text("access_token")) }
		identity := M{"sub": admin.ID, "tenant_id": admin.TenantID, "email": admin.Email, "name": "Alice Doe", "roles": []string{"admin"}}
		permissions := M{"permissions": []string{"tenant:manage", "users:manage", "roles:manage", "clients:manage"}}

		login := s.Post("/api/auth/login", admin.Credentials())
		login.JWTPart("access_token", 0).Has(M{"alg": "RS256", "typ": "at+jwt"})
		login.Claims("access_token").HasOnly(protocolClaims + "amr email email_verified name roles permissions").
			Has(identity).Has(permissions).Has(M{"iss": s.URL, "aud": "ods-platform", "token_use": "login"})
		userInfo(login).HasOnly("sub tenant_id email email_verified name roles").Has(identity)

		own := admin.Client(M{"first_party": true}).Tokens(admin, "openid")
		own.Claims("access_token").Has(identity).Has(permissions).Has(M{"token_use": "app", "scope": "openid"})
		own.Claims("id_token").HasOnly("iss aud sub iat exp auth_time amr sid at_hash tenant_id")
		userInfo(own).HasOnly("sub tenant_id email email_verified name roles")
		s.Get("/api/me", own.Text("access_token")).Want(200)

		app := admin.Client()
		for scope, released := range map[string]string{
			"openid":         "",
			"openid email":   "email email_verified",
			"openid profile": "name given_name family_name updated_at",
			"openid read":    "name given_name family_name updated_at",
		} {
			tokens := app.Tokens(admin, scope).HasOnly("access_token token_type expires_in refresh_token id_token scope user_id")
			tokens.Claims("access_token").HasOnly(protocolClaims + "amr scope").Has(M{"sub": admin.ID, "client_id": app.ClientID})
			tokens.Claims("id_token").HasOnly("iss aud sub iat exp auth_time amr sid at_hash tenant_id " + released)
			userInfo(tokens).HasOnly("sub tenant_id " + released)
			app.Introspect(tokens.Text("access_token")).HasOnly(protocolClaims + "amr scope active token_type")
			s.Get("/api/me", tokens.Text("access_token")).Refused(403, "forbidden")
		}
		app.Tokens(admin, "email").Has(M{"id_token": nil})

		machine := admin.Client(M{"first_party": true}).Machine(M{"scope": "openid"}).Has(M{"id_token": nil})
		claims := machine.Claims("access_token").HasOnly(protocolClaims + "scope roles permissions").
			Has(M{"token_use": "machine", "roles": []string{}, "permissions": []string{}})
		claims.Has(M{"sub": claims.Text("client_id")})
		userInfo(machine).Refused(403, "insufficient_scope")
		s.Get("/api/me", machine.Text("access_token")).Refused(403, "forbidden")
	})
}

func TestTheIDTokenIsBoundToItsRequest(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		app := s.Signup(M{"preset": "ogs"}).Client()
		s.Advance(10 * time.Minute)
		tokens := app.Exchange(app.Authorize(M{"nonce": "n-0S6 &é"}).Code())
		digest := sha256.Sum256([]byte(tokens.Text("access_token")))
		id := tokens.Claims("id_token").Has(M{
			"iss": s.URL, "aud": app.ClientID, "nonce": "n-0S6 &é", "at_hash": base64.RawURLEncoding.EncodeToString(digest[:16]),
		})
		if id.Number("exp")-id.Number("iat") != 3600 || id.Number("iat")-id.Number("auth_time") < 600 {
			t.Errorf("want an hour's life, and the time of the sign-in: %s", id)
		}
		s.Advance(time.Minute)
		app.Refresh(tokens).Claims("id_token").Has(M{"sub": id.Text("sub"), "auth_time": id.Number("auth_time"), "nonce": nil})
	})
}

func TestNothingButAnAccessTokenPassesAsOne(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"first_party": true})
		tokens := app.Tokens(admin, "openid")
		parts := strings.Split(admin.Token, ".")
		unsigned := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + parts[1] + "."
		for _, bearer := range []string{
			"", tokens.Text("id_token"), tokens.Text("refresh_token"), admin.RefreshToken, app.Authorize().Code(), app.Secret, unsigned,
		} {
			for _, path := range []string{"/api/oidc/userinfo", "/api/me"} {
				reply := s.Get(path, bearer).Refused(401, "invalid_token")
				if !strings.HasPrefix(reply.Header.Get("WWW-Authenticate"), "Bearer ") {
					t.Errorf("%s gave no challenge", path)
				}
			}
		}
		s.Get("/api/oidc/userinfo?access_token="+admin.Token, "").Want(401)
	})
}

func TestUserInfoByPost(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		s.API("POST", "/api/oidc/userinfo", admin.Token, nil).Has(M{"sub": admin.ID})
		s.Form("/api/oidc/userinfo", M{"access_token": admin.Token}).Has(M{"sub": admin.ID})
		s.Form("/api/oidc/userinfo", M{"access_token": admin.Token}, "Authorization", "bearer "+admin.Token).Refused(400, "invalid_request")
	})
}

func TestWhateverCarriesAnAddressSaysWhetherItIsVerified(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"first_party": true})
		for _, verified := range []bool{false, true} {
			if verified {
				admin.VerifyEmail()
			}
			tokens := app.Tokens(admin, "openid")
			for _, claims := range []Reply{
				s.Post("/api/auth/login", admin.Credentials()).Claims("access_token"), tokens.Claims("access_token"), app.Tokens(admin, "openid email").Claims("id_token"),
				app.Introspect(tokens.Text("access_token")), s.Get("/api/oidc/userinfo", tokens.Text("access_token")),
			} {
				claims.Has(M{"email": admin.Email, "email_verified": verified, "tenant_id": admin.TenantID})
			}
		}
	})
}

func TestUserInfoIsSignedForAClientThatRegistersForIt(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.API("POST", "/api/clients", M{"name": "Odd", "userinfo_signed_response_alg": "ES256"}).Refused(400, "validation_error", "RS256")
		app := admin.Client(M{"userinfo_signed_response_alg": "RS256"})
		reply := s.Get("/api/oidc/userinfo", app.Tokens(admin, "openid email").Text("access_token")).Want(200)
		signed, err := jose.ParseSignedCompact(reply.Body, []jose.SignatureAlgorithm{jose.RS256})
		s.Check(err)
		var published jose.JSONWebKeySet
		s.Check(json.Unmarshal([]byte(s.Get("/.well-known/jwks.json", "").Body), &published))
		payload, err := signed.Verify(published)
		if s.Check(err); reply.Header.Get("Content-Type") != "application/jwt" {
			t.Error(reply.Header)
		}
		app.Authorize(M{"id_token_hint": reply.Body}).Callback().Refused(302, "invalid_request", "id_token_hint")
		reply.Body = string(payload)
		reply.HasOnly("iss aud sub tenant_id email email_verified").Has(M{"iss": s.URL, "aud": app.ClientID, "sub": admin.ID})

		admin.SetPolicy(M{"dynamic_clients": true})
		admin.Own().Post("/api/oauth/register", M{"redirect_uris": []string{Callback}, "userinfo_signed_response_alg": "PS512"}).
			Want(201).Has(M{"userinfo_signed_response_alg": "RS256"})
	})
}
