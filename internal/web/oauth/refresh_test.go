package oauth_test

import (
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestRefreshRotatesAndAReplayRevokesTheFamily(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client()
		first, unrelated := app.Tokens(admin, "openid"), app.Tokens(admin, "openid")
		second := app.Refresh(first).Want(200)
		if second.Text("refresh_token") == first.Text("refresh_token") || !s.Works(second.Text("access_token")) {
			t.Fatalf("no rotation: %s", second)
		}
		app.Refresh(first).Refused(400, "invalid_grant", "already used")
		app.Refresh(second).Refused(400, "invalid_grant")
		if s.Works(first.Text("access_token")) || s.Works(second.Text("access_token")) {
			t.Error("an access token outlived its family")
		}
		app.Refresh(unrelated).Want(200)
	})
}

func TestOnlyAConfidentialClientNeedsItsSecretToRefresh(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		for kind, alone := range map[string]int{"confidential": 401, "public": 200, "secret-optional": 200} {
			app := admin.Client(M{"client_type": kind})
			tokens := app.Tokens(admin, "openid")
			app.Refresh(tokens, M{"client_secret": "wrong"}).Refused(401, "invalid_client")
			admin.Client().Refresh(tokens).Refused(400, "invalid_grant")
			app.Refresh(tokens, M{"client_id": nil, "client_secret": nil}).Want(alone)
			asLogin := s.Post("/api/auth/refresh", M{"refresh_token": app.Tokens(admin, "openid").Text("refresh_token")}).Want(alone)
			if alone == 200 {
				asLogin.Claims("access_token").Has(M{"token_use": "app", "scope": "openid", "client_id": app.ClientID})
			} else {
				asLogin.Refused(401, "invalid_grant", "/api/oauth/token")
			}
		}
	})
}

func TestTheTokenEndpointRefreshesALogin(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orshot"})
		fields := M{"grant_type": "refresh_token", "refresh_token": admin.RefreshToken}
		admin.Client().Post("/api/oauth/token", fields).Refused(400, "invalid_grant")
		s.Form("/api/oauth/token", fields).Want(200).Has(M{"expires_in": 3600, "id_token": nil}).
			Claims("access_token").Has(M{"token_use": "login"})
	})
}

func TestARefreshCanNarrowButNeverWiden(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orbitar"})
		app := admin.Client()
		tokens := app.Tokens(admin, "user post:get")
		app.Refresh(tokens, M{"scope": "post"}).Refused(400, "invalid_scope", "did not approve")
		narrowed := app.Refresh(tokens, M{"scope": "user:profile"}).Want(200).Has(M{"scope": "user:profile"})
		app.Refresh(narrowed).Want(200).Has(M{"scope": "user post:get"})
	})
}

func TestEachRotationStartsTheLifetimeAnew(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client()
		tokens := app.Tokens(admin, "openid")
		for range 2 {
			s.Advance(29 * 24 * time.Hour)
			s.Check(s.Node.Sweep(t.Context()))
			tokens = app.Refresh(tokens).Want(200)
		}
		s.Advance(30 * 24 * time.Hour)
		app.Refresh(tokens).Refused(400, "invalid_grant", "expired")
	})
}

func TestRepeatsWithinTheGracePeriodAllWork(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"refresh_grace": 60})
		app := admin.Client()
		tokens := app.Tokens(admin, "openid")
		replies := Race(20, func(int) Reply { return app.Refresh(tokens) })[200]
		if len(replies) != 20 {
			t.Fatalf("%d of 20 worked", len(replies))
		}
		if next := Race(20, func(i int) Reply { return app.Refresh(replies[i]) })[200]; len(next) != 20 {
			t.Fatalf("%d of their 20 refresh tokens worked", len(next))
		}
		s.Advance(61 * time.Second)
		app.Refresh(tokens).Refused(400, "invalid_grant", "already used")
		if s.Works(replies[0].Text("access_token")) {
			t.Error("a repeat after the grace period revoked nothing")
		}
	})
}

func TestTheGracePeriodDoesNotForkAFamilyForGood(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"refresh_grace": 10})
		app := admin.Client()
		stolen := app.Tokens(admin, "openid")
		owner, thief := app.Refresh(stolen), app.Refresh(stolen)
		s.Advance(time.Minute)
		thief = app.Refresh(thief).Want(200)
		s.Advance(time.Minute)
		app.Refresh(owner).Refused(400, "invalid_grant", "already used")
		app.Refresh(thief).Refused(400, "invalid_grant")
	})
}

func TestWhicheverTokenAClientKeepsFromABurstOfRefreshesWorksLater(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "recommended"})
		app := admin.Client()
		for kept := range 4 {
			first := app.Tokens(admin.Login(), "openid")
			burst := []Reply{app.Refresh(first).Want(200), app.Refresh(first).Want(200)}
			// One call has already gone on with the first reply while another is still on its way.
			burst = append(burst, app.Refresh(burst[0]).Want(200), app.Refresh(burst[0]).Want(200), app.Refresh(first).Want(200))
			s.Advance(time.Hour)
			next := app.Refresh(burst[1+kept]).Want(200)
			s.Advance(time.Hour)
			app.Refresh(next).Want(200)
		}
	})
}
