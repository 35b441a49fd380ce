package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestNoTenantCanUseUpAnothersMailToAnAddress(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		noisy, file := s.Signup(), "email\n"
		ann := s.Post("/api/signup", SignupBody(M{"email": "ann@example.com"})).Want(201)
		if l := s.Mail("ann@example.com"); l.Subject != "Verify your email address" {
			t.Errorf("a founder was sent %q", l.Subject)
		}
		for i := range 40 {
			file += fmt.Sprintf("ann+%d@example.com\n", i)
		}
		importUsers(s, noisy.Token, file).Has(M{"created": 40})
		for i := range 40 {
			s.Post("/api/auth/reset", M{"email": fmt.Sprintf("ann+%d@example.com", i), "tenant_id": noisy.TenantID}).Want(204)
		}
		if flood := len(s.Mails()); flood != 23 {
			t.Errorf("one tenant sent one mailbox %d mails", flood)
		}
		s.Post("/api/auth/reset", M{"email": "ann@example.com", "tenant_id": ann.Text("tenant.id")}).Want(204)
		s.Mail("ann@example.com")
	})
}

func TestNoTenantCanStopAnAddressFromSigningUp(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		taken := s.Signup().Member()
		founder := s.Signup(M{"email": taken.Email, "organization_name": "Their own"})
		// Until the address is verified, the founder could be anyone, and its sign-in goes where it went.
		s.Browser().Open("/login?elsewhere").SignIn(taken).Says("Acme")
		founder.VerifyEmail()
		s.Browser().Open("/login?elsewhere").SignIn(founder).Says("Their own")
		s.Post("/api/signup", SignupBody(M{"email": taken.Email})).Refused(409, "conflict")
	})
}

func TestAnOpaqueTokenKeepsNoSigningKeyPublished(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"access_token_ttl": 365 * 24 * 3600, "access_token_format": "opaque"})
		admin.Client().Machine().Want(200)
		s.Check(s.Node.Core.Keys.Rotate(t.Context(), caller.CommandLine("")))
		for _, wait := range []time.Duration{time.Hour, 15 * day} {
			s.Advance(wait)
			s.Check(s.Node.Sweep(t.Context()))
		}
		s.Get("/.well-known/jwks.json", "").Has(M{"keys.1": nil})
	})
}

func TestASlowLogoutAddressHoldsUpOnlyItsOwnNotices(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		release, told := make(chan struct{}), make(chan struct{}, 2)
		web := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/slow" {
				<-release
			} else {
				told <- struct{}{}
			}
		}))
		defer web.Close()
		noisy, quiet := s.Signup(), s.Signup()
		signOut := func(u User, path string) App {
			app, b := u.Client(M{"first_party": true, "backchannel_logout_uri": web.URL + path}), u.Browser()
			b.Open(app.AuthorizePath()).Code()
			b.Open(u.Page("/account")).Submit("/logout", nil).Says("signed out")
			return app
		}
		signOut(quiet, "/quick")
		signOut(noisy, "/quick")
		slow := signOut(noisy, "/slow")
		for i := range 300 {
			s.SQL(`INSERT INTO logout_notices VALUES ($1, $2, $3, 1, $4, '', $5, '')`,
				fmt.Sprint(i), slow.ClientID, noisy.ID, s.DB.Now().Add(time.Hour), noisy.TenantID)
		}
		var sending sync.WaitGroup
		defer sending.Wait()
		defer close(release)
		s.Check(s.Node.Core.Logouts.Dispatch(t.Context(), func(send func() error) { sending.Go(func() { _ = send() }) }))
		for range cap(told) {
			select {
			case <-told:
			case <-time.After(30 * time.Second):
				t.Fatal("a notice waits behind the slow address")
			}
		}
	})
}

func TestOneTenantsBacklogOfMailHoldsUpNoOther(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		noisy, quiet := s.Signup(), s.Signup()
		for i := range 40 {
			noisy.API("POST", "/api/invitations", M{"email": fmt.Sprintf("u%d@example.com", i)}).Want(204)
		}
		quiet.API("POST", "/api/invitations", M{"email": "ann@example.com"}).Want(204)
		s.Mails()
		ahead := s.Count(`events WHERE type = $1 AND id < (SELECT id FROM events WHERE type = $1 AND tenant_id = $2)`, "oid.mail.sent", quiet.TenantID)
		if ahead > 8 {
			t.Errorf("%d mails went first", ahead)
		}
	})
}
