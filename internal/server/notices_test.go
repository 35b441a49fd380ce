package server_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAdminsAreToldOfLastingManagementAccess(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, stranger := s.Signup(), s.Signup()
		second, member, role := admin.Holder(tenants), admin.Member(), admin.Role()
		s.Advance(11 * time.Minute)
		var app App
		for _, step := range []struct {
			subject string
			do      func()
		}{
			{"", func() { app = admin.Client(M{"name": "Sync"}) }},
			{"An app was given management access", func() { admin.API("PATCH", "/api/clients/"+app.ID, M{"scopes": []string{users}}) }},
			{"An app was given management access", func() { admin.Client(M{"scopes": []string{users}}) }},
			{"An app with management access got a new secret", func() { admin.API("POST", "/api/clients/"+app.ID+"/secret", nil) }},
			{"An app with management access was changed", func() { admin.API("PATCH", "/api/clients/"+app.ID, M{"jwks_uri": "https://example.com/k"}) }},
			{"", func() { admin.API("PATCH", "/api/clients/"+app.ID, M{"description": "Harmless"}) }},
			{"A role was given management access", func() { admin.API("PUT", "/api/roles/"+role, M{"name": "staff", "permissions": []string{users}}) }},
			{"A user was given management access", func() { admin.Assign(member, role) }},
			{"", func() { admin.API("DELETE", "/api/users/"+member.ID, nil) }},
			{"A user with management access was reactivated", func() { admin.API("PUT", "/api/users/"+member.ID, M{"status": "active"}) }},
			{"Someone was invited with management access", func() {
				admin.API("POST", "/api/invitations", M{"email": "guest@example.com", "role_ids": []string{role}})
			}},
			{"Users were imported with management access", func() { importUsers(s, admin.Token, "email,roles\neve@example.com,staff\n") }},
		} {
			s.Mails()
			step.do()
			var told, want []string
			for _, l := range s.Mails() {
				if l.To != "guest@example.com" {
					told = append(told, l.To+" "+l.Subject)
				}
			}
			if step.subject != "" {
				want = []string{admin.Email + " " + step.subject, second.Email + " " + step.subject}
			}
			if slices.Sort(told); !slices.Equal(told, want) || strings.Contains(strings.Join(told, ""), stranger.Email) {
				t.Errorf("the mail was %q, want %q", told, want)
			}
		}
	})
}

func TestImportedAdminsCannotCrowdTheOthersOutOfANotice(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, file := s.Signup(), "email,roles,id\n"
		for i := range 30 {
			file += fmt.Sprintf("u%d@example.com,admin,00000000-0000-4000-8000-%012d\n", i, i)
		}
		importUsers(s, admin.Token, file).Has(M{"created": 30})
		if letters := s.Mails(); len(letters) != 25 || !slices.ContainsFunc(letters, func(l Mail) bool { return l.To == admin.Email }) {
			t.Errorf("%d admins were told, or the first was not", len(letters))
		}
	})
}
