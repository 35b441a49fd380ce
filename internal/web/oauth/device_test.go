package oauth_test

import (
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const deviceGrant = "urn:ietf:params:oauth:grant-type:device_code"

func poll(app App, started Reply) Reply {
	return app.Post("/api/oauth/token", M{"grant_type": deviceGrant, "device_code": started.Text("device_code")})
}

func enter(b *Browser, u User, userCode string) Page {
	return b.Open(u.Page("/device")).Submit("/device", M{"user_code": userCode})
}

func TestADeviceWaitsForItsUserAndGetsTokensOnce(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "orshot"})
		workspace := admin.Workspace("Team")
		app := admin.Client(M{"client_type": "public", "first_party": true, "grant_types": []string{deviceGrant}}).On(s.Peer())
		admin.Client().Post("/api/oauth/device", M{"scope": "openid"}).Refused(400, "unauthorized_client")
		app.Post("/api/oauth/device", M{"scope": "users:manage"}).Refused(400, "invalid_scope")
		started := app.Post("/api/oauth/device", M{"scope": "openid"}).Want(200).Has(M{"interval": 5, "verification_uri": s.URL + admin.Page("/device")})

		poll(app, started).Refused(400, "authorization_pending")
		poll(app, started).Refused(400, "slow_down")
		s.Advance(6 * time.Second)
		poll(app, started).Refused(400, "slow_down")
		s.Advance(15 * time.Second)
		poll(app, started).Refused(400, "authorization_pending")

		stranger := s.Signup()
		enter(stranger.Browser(), stranger, started.Text("user_code")).Says("not one that a device is showing")
		consent := enter(admin.Browser(), admin, " "+strings.ToLower(strings.ReplaceAll(started.Text("user_code"), "-", " "))).Says(started.Text("user_code"), "Team")
		consent.Approve().Says("go back to your device")
		consent.Approve().Says("answered already")
		poll(admin.Client(M{"grant_types": []string{deviceGrant}}), started).Refused(400, "invalid_grant")
		tokens := poll(app, started).Want(200).Has(M{"workspace_ids": []string{workspace}})
		tokens = app.Refresh(tokens).Want(200)
		poll(app, started).Refused(400, "invalid_grant", "already used")
		app.Refresh(tokens).Want(400)
	})
}

func TestADeviceHearsOfARefusalAndGuessesAreLimited(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app, member, b := admin.Register(M{"device_flow": true}), admin.Member(), admin.Browser()
		start := func() Reply { return app.Post("/api/oauth/device").Want(200) }
		app.Post("/api/oauth/device", M{"client_secret": nil}).Want(401)
		denied, sandboxed, late := start(), start(), start()
		enter(b, admin, denied.Text("user_code")).Submit("/consent", M{"decision": "deny"}).Says("Not connected")
		poll(app, denied).Refused(400, "access_denied")
		enter(member.Browser(), member, sandboxed.Text("user_code")).Says("development mode")
		poll(app, sandboxed).Refused(400, "access_denied")

		// No browser can answer for a device by naming its code in an ordinary request.
		app.Authorize(M{" user code": late.Text("user_code")}).Code()
		poll(app, late).Refused(400, "authorization_pending")
		for range 10 {
			enter(b, admin, "BBBB-BBBB").Want(400)
		}
		enter(b, admin, late.Text("user_code")).Want(429)
		s.Advance(10 * time.Minute)
		poll(app, late).Refused(400, "expired_token")
	})
}
