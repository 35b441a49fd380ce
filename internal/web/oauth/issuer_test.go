package oauth_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func keyIDs(s *Server) []string {
	keys := s.Get("/.well-known/jwks.json", "").Want(200)
	var ids []string
	for _, at := range []string{"0", "1", "2", "3"} {
		if id := keys.Text("keys." + at + ".kid"); id != "" {
			ids = append(ids, id)
		}
	}
	return ids
}

func TestATenantsIssuerHasItsOwnNameKeysAndClients(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, stranger := s.Signup(), s.Signup()
		own, issuer := admin.Own(), s.URL+"/t/"+admin.Slug
		admin.API("GET", "/api/tenants/"+admin.TenantID, nil).Has(M{"issuer": issuer})
		admin.SetPolicy(M{"signing_algorithm": "ES256"})
		for _, address := range []string{
			issuer + "/.well-known/openid-configuration", issuer + "/.well-known/oauth-authorization-server",
			s.URL + "/.well-known/oauth-authorization-server/t/" + admin.Slug, s.URL + "/.well-known/openid-configuration/t/" + admin.Slug,
		} {
			s.Get(address, "").Want(200).Has(M{
				"issuer": issuer, "token_endpoint": issuer + "/api/oauth/token", "jwks_uri": issuer + "/.well-known/jwks.json",
				"scopes_supported.4": "groups", "id_token_signing_alg_values_supported": []string{"RS256", "ES256"},
			})
		}
		published := keyIDs(own)
		if slices.ContainsFunc(slices.Concat(keyIDs(s), keyIDs(stranger.Own())), func(id string) bool { return slices.Contains(published, id) }) {
			t.Error("a key is in two issuers' sets")
		}

		app := admin.Client().On(own)
		app.Authorize().Callback().Has(M{"iss": issuer})
		tokens, login := app.Tokens(admin, "openid"), own.Post("/api/auth/login", admin.Credentials(M{"tenant_id": nil})).Want(200)
		for _, jwt := range []struct {
			in   Reply
			name string
		}{{tokens, "access_token"}, {tokens, "id_token"}, {app.Machine(), "access_token"}, {login, "access_token"}} {
			jwt.in.Claims(jwt.name).Has(M{"iss": issuer})
			if id := jwt.in.JWTPart(jwt.name, 0).Text("kid"); !slices.Contains(published, id) {
				t.Errorf("%s was signed by %s, which had not been published", jwt.name, id)
			}
		}

		theirs := stranger.Client()
		theirs.On(own).Machine().Refused(401, "invalid_client", "unknown")
		theirs.On(own).Authorize().Refused(400, "invalid_client", "unknown")
		own.Post("/api/auth/login", stranger.Credentials()).Want(401)
		own.Post("/api/auth/refresh", M{"refresh_token": stranger.RefreshToken}).Want(401)
		own.Post("/api/auth/reset", M{"email": stranger.Email, "tenant_id": stranger.TenantID}).Want(400)
		own.Get("/api/me", stranger.Token).Want(401)
		own.Get("/api/forward-auth/"+stranger.TenantID, stranger.Token).Want(403)
		for _, path := range []string{issuer + "/signup", issuer + "/api/nothing", s.URL + "/t/nobody/.well-known/jwks.json", s.URL + "/t/%00/api/me"} {
			s.Get(path, "").Want(404)
		}
		s.Post(issuer+"/api/signup", SignupBody()).Want(404)
		own.Get("/api/oauth/token", "").Want(405)
	})
}

func TestAFamilyKeepsTheIssuerThatItBeganWith(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		own := admin.Own()
		app := admin.Client(M{"grant_types": []string{"authorization_code", "urn:ietf:params:oauth:grant-type:device_code"}})
		app.On(own).Refresh(app.Tokens(admin, "openid")).Claims("id_token").Has(M{"iss": s.URL, "tenant_id": admin.TenantID})

		page := own.Browser().Open(app.AuthorizePath()).SignIn(admin)
		page.Callback().Has(M{"iss": own.URL})
		tokens := app.Refresh(app.Exchange(page.Code()))
		tokens.Claims("id_token").Has(M{"iss": own.URL})
		for _, name := range []string{"access_token", "refresh_token"} {
			app.Introspect(tokens.Text(name)).Has(M{"active": true, "iss": own.URL})
		}
		s.Get("/api/oidc/userinfo", tokens.Text("access_token")).Want(200)

		device := app.On(own).Post("/api/oauth/device", M{"scope": "openid"}).Want(200).Has(M{"verification_uri": own.URL + "/device"})
		admin.Browser().Open(admin.Page("/device")).Submit("/device", M{"user_code": device.Text("user_code")}).Approve()
		app.On(own).Machine(M{"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "device_code": device.Text("device_code")}).
			Claims("id_token").Has(M{"iss": own.URL})

		push := func() M {
			request := M{"response_type": "code", "redirect_uri": Callback, "scope": "openid"}
			return M{"request_uri": app.On(own).Post("/api/oauth/par", request).Want(201).Text("request_uri")}
		}
		app.Authorize(push()).Refused(400, "invalid_request_uri", "another issuer")
		app.On(own).Authorize(push()).Callback().Has(M{"iss": own.URL})
	})
}

func TestATenantThatLeavesTheRootIsRefusedThereWithTheRightAddress(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		own, app, lax := admin.Own(), admin.Client(), admin.Client(M{"client_type": "secret-optional"})
		earlier := lax.Tokens(admin, "openid")
		admin.SetPolicy(M{"shared_issuer": false})
		admin.SetPolicy(M{"preset": "standard"})

		app.Machine().Refused(401, "invalid_client", own.URL)
		app.Authorize().Refused(400, "invalid_client", own.URL)
		app.Introspect(admin.Token).Refused(401, "invalid_client", own.URL)
		s.Form("/oauth2/token/", M{"grant_type": "refresh_token", "refresh_token": earlier.Text("refresh_token")}).Refused(401, "invalid_client", own.URL)
		s.Get("/api/oidc/userinfo", earlier.Text("access_token")).Refused(401, "invalid_token", own.URL)
		lax.On(own).Refresh(earlier).Want(200)

		s.Post("/api/auth/login", admin.Credentials()).Claims("access_token").Has(M{"iss": own.URL})
		s.Get("/api/me", admin.Login().Token).Want(200)
		s.Get("/apps/"+app.ClientID, "").Want(200)
		admin.Browser().Open(admin.Page("/console/apps/"+app.ID)).Says(own.URL).Submit("/try", nil).Approve()
	})
}

func TestPagesShowATenantsIssuerOnceThereIsASecondTenant(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		b, page, issuer := admin.Browser(), admin.Page("/console/apps/"+admin.Client().ID), "<code>"+admin.Own().URL+"</code>"
		b.Open(page).Says(s.URL).Lacks(issuer)
		s.Signup()
		b.Open(page).Says(admin.Own().URL).Lacks("<code>" + s.URL + "</code>")
	})
}

func TestSigningOutWorksAtATenantsIssuer(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		notices := make(chan string, 1)
		site := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { notices <- r.FormValue("logout_token") }))
		defer site.Close()
		admin, stranger := s.Signup(), s.Signup()
		own := admin.Own()
		app, b := admin.Client(M{"backchannel_logout_uri": site.URL}).On(own), admin.On(own).Browser()
		b.Open(stranger.Page("/login")).SignIn(stranger)
		hint := app.Exchange(b.Open(app.AuthorizePath()).Approve().Code()).Text("id_token")
		b.On(s).Open("/api/oidc/logout?id_token_hint=" + hint).Want(400)
		b.Open("/api/oidc/logout").Submit("/logout", nil).Says("signed out")
		b.Open(stranger.Page("/account")).Says(stranger.Email)

		s.Check(s.Node.Core.Logouts.Dispatch(t.Context(), func(send func() error) { s.Check(send()) }))
		notice := s.Get("/health", "")
		notice.Body = `{"jwt":"` + <-notices + `"}`
		notice.Claims("jwt").Has(M{"iss": own.URL})
		notice.JWTPart("jwt", 0).Has(M{"kid": keyIDs(own)[0]})
	})
}

func TestATenantsIssuerIsBelowTheRootsPath(t *testing.T) {
	const root = "https://example.com/id"
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		path := "/t/" + admin.Slug
		for _, address := range []string{
			"/id" + path + "/.well-known/openid-configuration", path + "/.well-known/openid-configuration", "/.well-known/oauth-authorization-server/id" + path,
		} {
			s.Get(address, "").Has(M{"issuer": root + path})
		}
		if next := s.Browser().Send("GET", "/id"+path+admin.Client().AuthorizePath(), "").Header.Get("Location"); !strings.HasPrefix(next, "/id"+path+"/login?") {
			t.Errorf("the browser is sent to %s", next)
		}
	}, Issuer(root))
}
