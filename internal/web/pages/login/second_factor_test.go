package login_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestTheAPIAsksForACodeThatWorksOnce(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		u := s.Signup()
		app := u.Client()
		secret, recovery := u.AddTOTP()
		login := func(otp any) Reply { return s.Post("/api/auth/login", u.Credentials(M{"otp": otp})) }
		login(nil).Refused(401, "mfa_required")
		s.Post("/api/auth/login", u.Credentials(M{"password": "not the one", "otp": s.OTP(secret)})).Refused(401, "invalid_credentials", "password")

		code := s.OTP(secret)
		replies := Race(6, func(int) Reply { return login(code[:3] + " " + code[3:]) })
		if len(replies[200]) != 1 || len(replies[401]) != 5 {
			t.Fatalf("got %v", replies)
		}
		amr := M{"amr": []string{"pwd", "otp", "mfa"}}
		replies[200][0].Claims("access_token").Has(amr)
		u.Token = replies[200][0].Text("access_token")
		tokens := app.Refresh(app.Tokens(u, "openid"))
		tokens.Claims("access_token").Has(amr)
		tokens.Claims("id_token").Has(amr)

		// Five wrong guesses are counted already.
		if replies = Race(12, func(int) Reply { return login("00000x") }); len(replies[401]) != 5 || len(replies[429]) != 7 {
			t.Errorf("%d guesses were checked", len(replies[401]))
		}
		s.Advance(time.Minute)
		login(s.OTP(secret)).Want(429)
		login(strings.ToUpper(recovery.Text("recovery_codes.0"))).Want(200)
		login(recovery.Text("recovery_codes.0")).Want(401)
		s.Advance(15 * time.Minute)
		login(s.OTP(secret)).Want(200)
	})
}

func TestATenantThatRequiresASecondFactorAdmitsNobodyWithout(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		u, app := admin.Member(), admin.Client()
		b, early := u.Browser(), s.Browser()
		admin.SetPolicy(M{"require_mfa": true})
		if s.Works(u.Token) {
			t.Error("a login with one factor goes on")
		}
		s.Post("/api/auth/refresh", M{"refresh_token": u.RefreshToken}).Want(401)
		s.Post("/api/auth/login", u.Credentials(M{"otp": "123456"})).Refused(401, "mfa_required", "browser")

		stale := early.Open(u.Page("/login")).SignIn(u)
		setup := b.Open(app.AuthorizePath()).SignIn(u).Says("asks for a second factor")
		b.Open(u.Page("/account")).Says("Sign in").Lacks("Your account")
		key := regexp.MustCompile(`<code>([A-Z2-7]{32})`)
		secret := key.FindStringSubmatch(setup.Body)[1]
		setup.Submit("/second", M{"otp": "000000"}).Says("not the code", secret).
			Submit("/second", M{"otp": s.OTP(secret)}).Says("recovery codes").Follow("Continue").Approve().Code()
		if !slices.ContainsFunc(s.Mails(), func(l Mail) bool { return l.To == u.Email && l.Subject == "An authenticator app was added" }) {
			t.Error("the user was not told")
		}

		// Someone with the password alone cannot put their own app in its place.
		stale.Submit("/second", M{"otp": s.OTP(key.FindStringSubmatch(stale.Body)[1])}).Says("has a second factor already")
		s.Advance(time.Minute)
		early.Open(u.Page("/second")).Submit("/second", M{"otp": s.OTP(secret)}).Says("Your account")
	})
}

func TestAnAdminRemovesALostFactor(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		u := admin.Member()
		earlier := u.Login()
		u.AddTOTP()
		earlier.API("DELETE", "/api/me/totp", nil).Refused(403, "recent_login_required", "second factor")
		admin.Holder("users:manage").API("DELETE", "/api/users/"+admin.ID+"/factors", nil).Want(403)
		admin.API("DELETE", "/api/users/"+u.ID+"/factors", nil).Want(204)
		u.Login()
		if mail := s.Mail(u.Email); mail.Subject != "An admin removed your second factors" {
			t.Error(mail)
		}
	})
}

func TestSensitiveChangesNeedARecentSignIn(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		u := s.Signup()
		b := u.Browser()
		s.Advance(11 * time.Minute)
		for route, body := range map[string]M{
			"PUT /api/me/password": {"password": "some other words"}, "PUT /api/me/email": {"email": "new@example.com"},
			"POST /api/me/totp": nil, "DELETE /api/me/totp": nil, "GET /api/users/export": nil,
		} {
			method, path, _ := strings.Cut(route, " ")
			u.API(method, path, body).Refused(403, "recent_login_required")
		}
		b.Open(u.Page("/security/passkeys")).Says("once more").SignIn(u).Says("Add a passkey")
	})
}
