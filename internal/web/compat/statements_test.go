package compat_test

import (
	"bytes"
	"image"
	"image/png"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/server"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestEachPresetsRulesForAppsAndAccounts(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		shared := M{"refresh_token_ttl": 2592000, "refresh_grace": 0, "apps_per_user": 5}
		usual := M{
			"require_pkce": false, "allow_plain_pkce": false, "require_state": false, "require_redirect_uri_on_exchange": true,
			"workspace_consent": false, "new_app_mode": "live", "open_registration": true,
		}
		for preset, own := range map[string]M{
			"standard": {"new_app_mode": "development", "open_registration": false},
			"orshot":   {"new_app_mode": "development", "require_pkce": true, "workspace_consent": true},
			"galxe":    {"allow_plain_pkce": true, "require_state": true, "require_redirect_uri_on_exchange": false},
			"orbitar":  nil,
			"ogs":      nil,
		} {
			admin := s.Signup(M{"preset": preset})
			admin.API("GET", "/api/tenants/"+admin.TenantID+"/policy", nil).Has(shared.With(usual, own))
		}
	})
}

func TestAnIDTokenEndsWithAShortAccessToken(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orbitar"})
		if id := admin.Client().Tokens(admin, "openid").Claims("id_token"); id.Number("exp")-id.Number("iat") != 1800 {
			t.Errorf("want half an hour's life: %s", id)
		}
	})
}

func TestALoginsRefreshTokenIgnoresThePolicyAndExpires(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"refresh_token_ttl": 1, "access_token_ttl": 1, "access_token_format": "opaque", "signing_algorithm": "ES256"})
		login := admin.Login()
		s.Advance(29 * 24 * time.Hour)
		next := s.Post("/api/auth/refresh", M{"refresh_token": login.RefreshToken}).Want(200).Has(M{"expires_in": 3600})
		next.JWTPart("access_token", 0).Has(M{"alg": "RS256"})
		next.Claims("access_token").Has(M{"client_id": "lintel"})
		s.Advance(30 * 24 * time.Hour)
		s.Post("/api/auth/refresh", M{"refresh_token": next.Text("refresh_token")}).Refused(401, "invalid_grant")
	})
}

func TestHoldingARefreshTokenIsEnoughToEndIt(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		backend, public := admin.Client(), admin.Client(M{"client_type": "public"})
		tokens := backend.Tokens(admin, "openid")
		s.Post("/api/auth/logout", M{"refresh_token": tokens.Text("refresh_token")}).Want(200)
		backend.Refresh(tokens).Refused(400, "invalid_grant")

		tokens = public.Tokens(admin, "openid")
		s.Form("/oauth2/revoke_token/", M{"token": tokens.Text("refresh_token")}).Want(200)
		public.Refresh(tokens).Refused(400, "invalid_grant")
	})
}

func TestANewAppIsConfidentialAndItsCredentialsCanBeScannedFor(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		app := s.Signup().Member().API("POST", apps, M{"name": "App", "redirect_uris": Callback}).Want(201).Has(M{"client_type": "confidential"})
		startsWith(t, app.Text("client_id"), "app_")
		startsWith(t, app.Text("client_secret"), "lts_")
	})
}

func TestADeveloperReplacesALostSecret(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		developer := s.Signup(M{"preset": "orbitar"}).Member()
		app := developer.Register()
		tokens := app.Tokens(developer, "status")
		secret := developer.API("POST", apps+app.ID+"/secret/", nil).Want(200).Text("client_secret")
		app.Refresh(tokens).Refused(401, "invalid_client")
		app.Refresh(tokens, M{"client_secret": secret}).Want(200)
	})
}

func TestAnAppsLogoReachesItsCardAndConsent(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		developer := s.Signup(M{"preset": "orbitar"}).Member()
		app := developer.Register()
		card, logo := "/apps/"+app.ClientID, "/apps/"+app.ClientID+"/logo.png"
		s.Browser().Open(card).Lacks(logo, ">Connect<")

		var file bytes.Buffer
		s.Check(png.Encode(&file, image.NewGray(image.Rect(0, 0, 8, 8))))
		address := s.Send("PUT", apps+app.ID+"/logo/", file.String(), "Authorization", "Bearer "+developer.Token).Want(200).Text("logo_url")
		s.Get(card+"/card.json", "").Has(M{"logo_url": address})
		for _, page := range []Page{s.Browser().Open(card), developer.Browser().Open(app.AuthorizePath())} {
			if !slices.ContainsFunc(page.Addresses(), func(a string) bool { return strings.Contains(a, logo) }) {
				t.Errorf("%s lacks the logo", page.Path)
			}
		}
	})
}

func TestConnectCanLeadStraightToAuthorization(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orbitar"})
		developer := admin.Member()
		app := developer.Register()
		request := "/oauth2/authorize?" + M{"client_id": app.ClientID, "redirect_uri": Callback, "scope": "status", "state": "fixed"}.Encode()
		developer.API("PATCH", apps+app.ID, M{"connect_url": s.URL + request}).Want(200)
		s.Get("/apps/"+app.ClientID+"/card.json", "").Has(M{"connect_url": s.URL + request})
		for _, user := range []User{admin, developer} {
			back := user.Browser().Open(request).Approve()
			back.Callback().Has(M{"state": "fixed"})
			s.Get("/api/v1/status", app.Exchange(back.Code()).Text("access_token")).Want(200).Has(M{"user_id": user.ID})
		}
	})
}

func TestAnUnsupportedChallengeMethodIsRefused(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		for _, preset := range []string{"standard", "galxe"} {
			s.Signup(M{"preset": preset}).Client().Authorize(M{"code_challenge": Challenge, "code_challenge_method": "S512"}).
				Callback().Refused(302, "invalid_request", "code_challenge_method")
		}
	})
}

func TestARefreshGainsNothingFromALaterConsent(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "galxe"})
		app := admin.Register()
		tokens := app.Tokens(admin, "Twitter")
		app.Tokens(admin, "Discord")
		app.Refresh(tokens).Want(200).Has(M{"scope": "Twitter"})
	})
}

func TestRolesAndClientsBelongToTheCallersTenantWhateverTheBodySays(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, body := s.Signup(), M{"name": "New", "tenant_id": s.Signup().TenantID}
		admin.API("POST", "/api/roles", body).Want(201).Has(M{"tenant_id": admin.TenantID, "description": "", "permissions": []string{}})
		admin.API("POST", "/api/clients", body).Want(201).Has(M{"tenant_id": admin.TenantID})
	})
}

func TestAssigningRolesReplacesThemAndOwnProfileShowsItAtOnce(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		user := admin.Holder("doc:read")
		admin.Assign(user, admin.API("POST", "/api/roles", M{"name": "writer"}).Text("id")).Want(200)
		admin.API("PUT", "/api/users/"+user.ID, M{"first_name": "Cy"}).Want(200)
		user.API("GET", "/api/me", nil).Has(M{"first_name": "Cy", "roles": []string{"writer"}})
	})
}

func TestSignupSignInAndTokenEventsNameTheirTenant(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup().Login()
		s.Post("/api/auth/login", admin.Credentials(M{"password": "wrong"})).Want(401)
		admin.Client().Machine().Want(200)
		for _, kind := range []string{"signup.completed", "auth.login_succeeded", "auth.login_failed", "auth.token_issued"} {
			admin.API("GET", "/api/events?type=oid."+kind, nil).Has(M{"0.data.tenant_id": admin.TenantID})
		}
	})
}

func TestTheAudienceSettingReachesEveryKindOfAccessToken(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client()
		for _, tokens := range []Reply{s.Post("/api/auth/login", admin.Credentials()), app.Tokens(admin, "openid"), app.Machine()} {
			tokens.Claims("access_token").Has(M{"aud": "our-api"})
			app.Introspect(tokens.Text("access_token")).Has(M{"active": true})
		}
	}, func(cfg *server.Config) { cfg.Audience = "our-api" })
}
