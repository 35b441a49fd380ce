package server_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func importUsers(s *Server, token, file string) Reply {
	s.T.Helper()
	return s.Send("POST", "/api/users/import", file, "Authorization", "Bearer "+token)
}

// largeRoles makes roles that each have as many permissions, and as long, as a role can.
func largeRoles(admin User, count int) (ids []string) {
	for i := range count {
		permissions := make([]string, 200)
		for j := range permissions {
			permissions[j] = fmt.Sprintf("%0128d", i*200+j)
		}
		ids = append(ids, admin.Role(permissions...))
	}
	return ids
}

func TestOneTenantCannotHoldEveryImportSlot(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		noisy, quiet := s.Signup(), s.Signup()
		finish := s.Browser().HoldBack("/api/users/import", "email\n", "Authorization", "Bearer "+noisy.Token)
		replies := make(chan Reply, 8)
		var others sync.WaitGroup
		for range cap(replies) {
			others.Go(func() { replies <- importUsers(s, noisy.Token, "email\nann@example.com\n") })
		}
		// One is refused when the tenant's line is full, and the rest wait behind the first.
		(<-replies).Refused(503, "temporarily_unavailable")
		importUsers(s, quiet.Token, "email\nbo@example.com\n").Want(200).Has(M{"created": 1})
		finish("ann@example.com\n").Want(200).Has(M{"created": 1})
		others.Wait()
		(<-replies).Want(200).Has(M{"skipped": 1})
	})
}

func TestAChangeThatTurnsHeavyIsMadeOnce(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		member, roles := admin.Member(), largeRoles(admin, 10)
		times := 0
		s.Trace(func(query string, _ []any) {
			if strings.HasPrefix(query, "DELETE FROM user_roles") {
				times++
			}
		})
		if got := admin.Assign(member, roles...).Want(200).Value("roles").([]any); len(got) != 10 || times != 1 {
			t.Errorf("the user has %d roles, set %d times", len(got), times)
		}
		if listed := admin.API("GET", "/api/roles", nil).Want(200).Value("").([]any); len(listed) != 11 {
			t.Errorf("a list that turned heavy has %d roles", len(listed))
		}
	})
}
