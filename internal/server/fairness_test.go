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

func TestAChangeOfLargeRolesLeavesTheWriterToWaitAndIsMadeOnce(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		member, roles := admin.Member(), largeRoles(admin, 10)
		began, times := 0, 0
		s.Trace(func(query string, _ []any) {
			if strings.HasPrefix(query, "DELETE FROM user_roles") {
				times++
			} else if query == "BEGIN" {
				began++
			}
		})
		if got := admin.Assign(member, roles...).Want(200).Value("roles").([]any); len(got) != 10 || times != 1 || began != 2 {
			t.Errorf("the user has %d roles, set %d times in %d transactions", len(got), times, began)
		}
		if listed := admin.API("GET", "/api/roles", nil).Want(200).Value("").([]any); len(listed) != 11 {
			t.Errorf("a list that turned heavy has %d roles", len(listed))
		}
	})
}

func TestTheLargestRolesKeepTheirOrderAndStopEscalation(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		roles, manager, member := largeRoles(admin, 100), admin.Member(), admin.Member()
		admin.Assign(manager, append(roles[:99:99], admin.Role("users:manage"))...).Want(200)
		given := manager.Assign(member, roles[98], roles[0], roles[98]).Want(200).Value("roles")
		admin.API("GET", "/api/users/"+member.ID, nil).Has(M{"roles": given})
		manager.Assign(member, roles[:99]...).Want(200)
		manager.Assign(member, roles...).Refused(403, "forbidden", "which you do not hold")
	})
}

// longestWrite returns the most statements that one transaction has come to.
func longestWrite(s *Server, during func()) (statements int) {
	var count int
	s.Trace(func(query string, _ []any) {
		if count++; query == "BEGIN" {
			count = 0
		}
		statements = max(statements, count)
	})
	during()
	return statements
}

func TestALargeImportOfRoutesIsStoredInShortTransactions(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		routes := make([]string, 2000)
		for i := range routes {
			routes[i] = fmt.Sprintf("GET /r%d", i)
		}
		longest := longestWrite(s, func() { admin.API("PUT", "/api/routes", M{"routes": routes}).Want(200) })
		if stored := s.Count(`scopes WHERE author = 'routes'`); longest > 500 || stored != len(routes) {
			t.Errorf("one transaction had %d statements, and %d scopes were stored", longest, stored)
		}
	})
}

func TestARoleWithManyUsersIsDeletedWholeOrNotAtAll(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.API("POST", "/api/roles", M{"name": "staff", "permissions": []string{"doc:read"}}).Want(201)
		file := "email,roles\n"
		for i := range 1100 {
			file += fmt.Sprintf("u%d@example.com,staff|admin\n", i)
		}
		importUsers(s, admin.Token, file).Has(M{"created": 1100})
		roles := admin.API("GET", "/api/roles", nil)
		admin.Assign(admin, roles.Text("0.id"), roles.Text("1.id")).Want(200)
		admin.API("DELETE", "/api/roles/"+roles.Text("0.id"), nil).Refused(409, "conflict", "no active admin")
		admin.API("DELETE", "/api/roles/"+roles.Text("1.id"), nil).Want(200).Has(M{"permissions": []string{"doc:read"}})
		if held, events := s.Count(`user_roles`), s.Events("oid.role.deleted"); held != 1101 || events != 1 || s.Count(`roles`) != 1 {
			t.Errorf("%d roles are held, with %d events", held, events)
		}
	})
}
