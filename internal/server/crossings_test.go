package server_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const (
	deviceGrant   = "urn:ietf:params:oauth:grant-type:device_code"
	otherPassword = "some other words"
)

func startDevice(app App) Reply {
	return app.Post("/api/oauth/device", M{"scope": "openid"}).Want(200)
}

func enterCode(b *Browser, u User, started Reply) Page {
	return b.Open(u.Page("/device")).Submit("/device", M{"user_code": started.Text("user_code")})
}

func pollDevice(app App, started Reply) Reply {
	return app.Post("/api/oauth/token", M{"grant_type": deviceGrant, "device_code": started.Text("device_code")})
}

func askReset(s *Server, u User) Page {
	s.Browser().Open(u.Page("/forgot")).Submit("/forgot", M{"email": u.Email})
	return s.Browser().Open(s.Mail(u.Email).Link)
}

func setStatus(operator, of User, status string) {
	operator.API("PUT", "/api/tenants/"+of.TenantID, M{"status": status}).Want(200)
}

func TestNoWayOfAuthorizingGoesAroundARequiredSecondFactor(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		u, app := admin.Member(), admin.Client(M{"grant_types": []string{"authorization_code", deviceGrant}})
		weak, started := u.Login(), startDevice(app)
		consent, held := enterCode(u.Browser(), u, started), app.Tokens(weak, "openid")
		secret, _ := u.AddTOTP()
		admin.SetPolicy(M{"require_mfa": true})

		s.Get(app.AuthorizePath(), weak.Token).Want(401)
		app.Exchange(s.Get(app.AuthorizePath(), u.Token).Code()).Want(200)
		app.Refresh(held).Want(200).Claims("id_token").Has(M{"amr": []string{"pwd"}})

		second := consent.Approve().SignIn(u).Says("Type the code")
		pollDevice(app, started).Refused(400, "authorization_pending")
		second.Submit("/second", M{"otp": s.OTP(secret)}).Approve().Says("go back to your device")
		pollDevice(app, started).Want(200).Claims("id_token").Has(M{"amr": []string{"pwd", "otp", "mfa"}})
	})
}

func TestANewPasswordEndsWhatAnotherBrowserAllowedOrWasAboutTo(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"grant_types": []string{"authorization_code", deviceGrant}})
		for _, replace := range []func(User){
			func(u User) { u.API("PUT", "/api/me/password", M{"password": otherPassword}).Want(204) },
			func(u User) { askReset(s, u).Submit("/reset", M{"password": otherPassword}).Want(200) },
		} {
			u := admin.Member()
			b, approved, waiting := u.Browser(), startDevice(app), startDevice(app)
			enterCode(b, u, approved).Approve().Says("go back to your device")
			code := b.Open(app.AuthorizePath()).Code()
			pushed := app.Post("/api/oauth/par", M{"response_type": "code", "redirect_uri": Callback, "scope": "openid", "prompt": "consent"}).Want(201)
			forms := []Page{enterCode(b, u, waiting), b.Open(app.AuthorizePath(M{"request_uri": pushed.Text("request_uri")}))}

			replace(u)
			s.Mails()
			pollDevice(app, approved).Refused(400, "invalid_grant")
			app.Exchange(code).Refused(400, "invalid_grant")
			for _, form := range forms {
				form.Approve().Says("Forgot your password?")
			}
			pollDevice(app, waiting).Refused(400, "authorization_pending")
		}
	})
}

func TestAResetEndsASignInThatWaitsForItsSecondFactor(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		u, b := s.Signup().Member(), s.Browser()
		secret, _ := u.AddTOTP()
		waiting := b.Open(u.Page("/login")).SignIn(u).Says("Type the code")
		askReset(s, u).Submit("/reset", M{"password": otherPassword}).Says("Type the code")
		waiting.Submit("/second", M{"otp": s.OTP(secret)})
		b.Open(u.Page("/account")).Lacks("Your account")
	})
}

func TestATestUserWhoLosesTheirPlaceIsPausedOnEveryDevice(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		u := admin.Member()
		app := admin.Client(M{"grant_types": []string{deviceGrant, "refresh_token"}, "mode": "development", "test_users": []string{u.Email}})
		b, early, late := u.Browser(), startDevice(app), startDevice(app)
		enterCode(b, u, early).Approve()
		enterCode(b, u, late).Approve()
		tokens := pollDevice(app, early).Want(200)

		admin.API("PATCH", "/api/clients/"+app.ID, M{"test_users": []string{}}).Want(200)
		app.Refresh(tokens).Refused(400, "sandbox_restricted")
		pollDevice(app, late).Refused(400, "sandbox_restricted")
		admin.API("PATCH", "/api/clients/"+app.ID, M{"mode": "live"}).Want(200)
		app.Refresh(tokens).Want(200)
		pollDevice(app, late).Want(200)
	})
}

func TestASuspendedTenantFinishesNothingThatWasBegun(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		operator, admin := s.Operator(), s.Signup()
		admin.SetPolicy(M{"open_registration": true})
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /posts", "GET /health public"}}).Want(200)
		forward := func(uri string) Reply {
			return s.API("GET", "/api/forward-auth/"+admin.TenantID, admin.Token, nil, "X-Forwarded-Method", "GET", "X-Forwarded-Uri", uri)
		}
		app := admin.Client(M{"grant_types": []string{deviceGrant}})
		started, registration, reset := startDevice(app), s.Browser().Open(admin.Page("/register")), askReset(s, admin)
		enterCode(admin.Browser(), admin, started).Approve()
		forward("/posts").Want(200)

		setStatus(operator, admin, "suspended")
		forward("/posts").Want(401)
		forward("/health").Want(403)
		pollDevice(app, started).Refused(401, "invalid_client")
		registration.Submit("/register", SignupBody()).Says("suspended").Want(403)
		reset.Submit("/reset", M{"password": otherPassword}).Says("suspended").Want(403)
		if n := s.Count("users WHERE tenant_id = $1", admin.TenantID); n != 1 {
			t.Errorf("the tenant has %d users", n)
		}
		setStatus(operator, admin, "active")
		pollDevice(app, started).Want(200)
	})
}

func TestAnImportNeitherReplacesNorShadowsAnOperator(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		operator := s.Operator()
		file := "id,email,first_name,status\n" + operator.ID + "," + operator.Email + ",Eve,inactive\n"
		for created, admin := range []User{operator.Holder("users:manage", "tenant:manage"), s.Signup()} {
			s.Send("POST", "/api/users/import", file, "Authorization", "Bearer "+admin.Token, "Content-Type", "text/csv").Has(M{"created": created})
		}
		operator.Login().API("GET", "/api/users/"+operator.ID, nil).Has(M{"first_name": "Alice", "status": "active"})
		s.Browser().Open("/login").SignIn(operator).Says("Tenants")
	})
}

func TestARefreshDoesNotRegainAWorkspaceThatItsUserLeftAndRejoined(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		u, app := admin.Member(), admin.Client()
		left, kept := admin.Workspace("Left", admin, u), u.Workspace("Kept")
		tokens := app.Exchange(s.Get(app.AuthorizePath(M{"workspace_ids": left + " " + kept}), u.Token).Code()).Want(200)
		u.API("DELETE", "/api/workspaces/"+left+"/members/"+u.ID, nil).Want(200)
		admin.API("PUT", "/api/workspaces/"+left+"/members/"+u.ID, nil).Want(200)
		app.Refresh(tokens).Has(M{"workspace_ids": []string{kept}})
	})
}

func TestASignInFromBeforeTheSecondFactorCannotTakeTheAccount(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		early, b := admin.Login(), admin.Browser()
		early.API("PUT", "/api/me/email", M{"email": "other@example.com"}).Want(204)
		link := s.Mail("other@example.com").Link
		admin.AddTOTP()
		b.Open(link).Submit("/verify", nil).Lacks("Your address is verified")
		early.API("PUT", "/api/me/email", M{"email": "third@example.com"}).Refused(403, "recent_login_required")
		early.API("GET", "/api/users/export", nil).Refused(403, "recent_login_required")
		admin.API("GET", "/api/me", nil).Has(M{"email": admin.Email})
	})
}

func TestSigningOutOfASuspendedTenantHoldsWhenItResumes(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		operator, admin := s.Operator(), s.Signup()
		b := admin.Browser()
		setStatus(operator, admin, "suspended")
		b.Open("/api/oidc/logout").Says("signed out")
		setStatus(operator, admin, "active")
		b.Open(admin.Page("/account")).Lacks(admin.Email)
	})
}

func TestASuspendedTenantsWebhooksWait(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		operator, admin := s.Operator(), s.Signup()
		e := newEndpoint(s, admin)
		for _, status := range []string{"suspended", "active"} {
			setStatus(operator, admin, status)
			if dispatch(s)(); (len(e.got) > 0) != (status == "active") {
				t.Errorf("%d deliveries to a tenant that is %s", len(e.got), status)
			}
		}
	})
}
