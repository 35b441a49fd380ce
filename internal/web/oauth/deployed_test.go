package oauth_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"mime/multipart"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// These are what deployed clients send, beside the letter of the RFCs.

func TestTheTokenEndpointReadsWhatHTTPLibrariesSendByDefault(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		const path, form = "/api/oauth/token", "grant_type=client_credentials&scope=read"
		app := s.Signup().Client()
		send := func(path, body, kind string) Reply {
			return s.Send("POST", path, body, "Content-Type", kind, "Authorization", Basic(app.ClientID, app.Secret))
		}
		var parts bytes.Buffer
		w := multipart.NewWriter(&parts)
		s.Check(w.WriteField("grant_type", "client_credentials"))
		s.Check(w.WriteField("scope", "read"))
		s.Check(w.Close())
		for _, r := range []Reply{
			send(path, form, ""), send(path, form, "text/plain;charset=UTF-8"), send(path, parts.String(), w.FormDataContentType()),
			send(path, form+"&"+form, "application/x-www-form-urlencoded"), send(path+"?"+form, "", "application/json"),
			send(path, `{"grant_type": "client_credentials", "scope": ["read"], "resource": [], "extra": {"a": [1]}, "code": null}`, "application/json"),
		} {
			r.Want(200).Has(M{"scope": "read"})
		}
		send(path, form+"&scope=write", "").Refused(400, "invalid_request", "more than once")
		send(path, form, "application/xml").Refused(400, "invalid_request", "Content-Type")
		send(path, "--x", "multipart/form-data; boundary=y").Refused(400, "invalid_request")
		s.Form(path+"?"+M{"client_id": app.ClientID, "client_secret": app.Secret}.Encode(), M{"grant_type": "client_credentials"}).Refused(401, "invalid_client")
	})
}

func TestPKCEForgivesEncodingButNotWeakness(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		app := s.Signup().Client(M{"client_type": "public"})
		exchange := func(verifier, sent string) Reply {
			digest := sha256.Sum256([]byte(verifier))
			code := app.Authorize(M{"code_challenge": base64.StdEncoding.EncodeToString(digest[:]), "code_challenge_method": "s256"}).Code()
			return app.Exchange(code, M{"code_verifier": sent})
		}
		for _, verifier := range []string{Verifier + "+/=", strings.Repeat("a", 512)} {
			exchange(verifier, verifier).Want(200)
			exchange(verifier, Verifier).Refused(400, "invalid_grant", "does not match")
		}
		for _, verifier := range []string{Verifier[:42], strings.Repeat("a", 513)} {
			exchange(verifier, verifier).Refused(400, "invalid_grant")
		}
	})
}

func TestAShortPlainChallengeIsTakenWherePKCEIsOptional(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "galxe"})
		app, plain := admin.Client(), M{"code_challenge": "challenge", "code_challenge_method": "plain"}
		fields := M{"code": app.Authorize(plain).Code(), "code_verifier": "challenge"}
		app.Post("/api/oauth/token", fields).Refused(400, "invalid_request", "grant_type")
		app.Post("/oauth/auth/2/token", fields, M{"code_verifier": "another"}).Refused(400, "invalid_grant")
		app.Post("/oauth/auth/2/token", fields, M{"client_secret": nil}).Refused(401, "invalid_client")
		app.Post("/oauth/auth/2/token", fields).Want(200)
		admin.SetPolicy(M{"require_pkce": true})
		app.Authorize(plain).Callback().Has(M{"error": "invalid_request"})
	})
}

func TestAClientWithOneRedirectURIMayLeaveItOutOfPlainOAuth(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app, without := admin.Client(), M{"redirect_uri": nil, "scope": "read"}
		app.Exchange(app.Authorize(without, M{"max_age": "99999999999999999999"}).Code(), M{"redirect_uri": nil}).Want(200)
		app.Exchange(admin.Browser().Open(app.AuthorizePath(without, M{"prompt": "consent"})).Approve().Code()).Want(200)
		app.Exchange(app.Authorize(without).Code(), M{"redirect_uri": Callback + "2"}).Refused(400, "invalid_grant")
		app.Authorize(without, M{"scope": "openid"}).Refused(400, "invalid_request", "redirect_uri is missing")
		app.Authorize(without, M{"scope": nil}).Refused(400, "invalid_request", "redirect_uri is missing")
		admin.Client(M{"redirect_uris": []string{Callback, Callback + "2"}}).Authorize(without).Refused(400, "invalid_request", "redirect_uri is missing")
	})
}

func TestUserInfoTakesAnOpenIDTokenThatNamesAnAPI(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		const api = "https://api.example.com/notes"
		admin := s.Signup()
		admin.API("POST", "/api/resources", M{"address": api, "name": "Notes"}).Want(201)
		own := admin.Own()
		app := admin.Client(M{"first_party": true}).On(own)
		token := func(scope string) string {
			return app.Exchange(app.Authorize(M{"scope": scope, "resource": api}).Code()).Want(200).Text("access_token")
		}
		openID := token("openid email")
		own.Get("/api/oidc/userinfo", openID).Want(200).Has(M{"sub": admin.ID, "email": admin.Email})
		own.Get("/api/me", openID).Refused(401, "invalid_token", "another API")
		own.Get("/api/oidc/userinfo", token("email")).Refused(401, "invalid_token", "another API")
	})
}

func TestAUserCanSignOutThoughTheAppsRequestIsRefused(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app, b := admin.Client(M{"post_logout_redirect_uris": []string{Callback}}), admin.Browser()
		b.Open("/api/oidc/logout?"+M{"id_token_hint": "old", "client_id": app.ClientID, "post_logout_redirect_uri": Callback}.Encode()).Want(400).
			Follow("Sign out anyway").Submit("/oidc/logout", nil).Says("You have signed out")
		b.Open(app.AuthorizePath(M{"prompt": "none"})).Callback().Has(M{"error": "login_required"})
	})
}
