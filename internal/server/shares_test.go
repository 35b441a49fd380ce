package server_test

import (
	"fmt"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestNoTenantCanUseUpAnothersMailToAnAddress(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		noisy, file := s.Signup(), "email\n"
		ann := s.Post("/api/signup", SignupBody(M{"email": "ann@example.com"})).Want(201)
		if l := s.Letter("ann@example.com"); l.Subject != "Verify your email address" {
			t.Errorf("a founder was sent %q", l.Subject)
		}
		for i := range 40 {
			file += fmt.Sprintf("ann+%d@example.com\n", i)
		}
		importUsers(s, noisy.Token, file).Has(M{"created": 40})
		for i := range 40 {
			s.Post("/api/auth/reset", M{"email": fmt.Sprintf("ann+%d@example.com", i), "tenant_id": noisy.TenantID}).Want(204)
		}
		if flood := len(s.Letters()); flood != 23 {
			t.Errorf("one tenant sent one mailbox %d mails", flood)
		}
		s.Post("/api/auth/reset", M{"email": "ann@example.com", "tenant_id": ann.Text("tenant.id")}).Want(204)
		s.Letter("ann@example.com")
	})
}

func TestNoTenantCanStopAnAddressFromSigningUp(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		taken := s.Signup().Member()
		founder := s.Signup(M{"email": taken.Email, "organization_name": "Their own"})
		s.Browser().Open("/login?elsewhere").SignIn(founder).Says("Their own")
		s.Post("/api/signup", SignupBody(M{"email": taken.Email})).Refused(409, "conflict")
	})
}
