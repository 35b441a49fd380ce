package api_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestNobodyHandsOutOrTouchesAPermissionThatTheyLack(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		deputy := admin.Holder("users:manage", "roles:manage", "clients:manage", "doc:read")
		member, writer := admin.Member(), admin.Holder("doc:write")
		strong, weak := admin.Role("doc:read", "doc:write"), deputy.Role("doc:read", "users:manage")
		strongApp := "/api/clients/" + admin.Client(M{"scopes": []string{"tenant:manage"}}).ID
		weakApp := "/api/clients/" + deputy.Client(M{"scopes": []string{"users:manage"}}).ID

		for _, refused := range []Reply{
			deputy.API("POST", "/api/roles", M{"name": "root", "permissions": []string{"tenant:manage"}}),
			deputy.API("PUT", "/api/roles/"+weak, M{"permissions": []string{" tenant:manage "}}),
			deputy.API("PUT", "/api/roles/"+strong, M{"permissions": []string{}}),
			deputy.API("DELETE", "/api/roles/"+strong, nil),
			deputy.Assign(deputy, strong),
			deputy.Assign(member, weak, strong),
			deputy.Assign(writer),
			deputy.API("PUT", "/api/users/"+admin.ID, M{"first_name": "X"}),
			deputy.API("DELETE", "/api/users/"+writer.ID, nil),
			deputy.API("POST", "/api/clients", M{"name": "root", "scopes": []string{"tenant:manage"}}),
			deputy.API("PATCH", weakApp, M{"scopes": []string{"tenant:manage"}}),
			deputy.API("PATCH", strongApp, M{"redirect_uris": []string{"https://deputy.example/"}}),
			deputy.API("PATCH", strongApp, M{"scopes": []string{}}),
			deputy.API("POST", strongApp+"/secret", nil),
			deputy.API("DELETE", strongApp, nil),
		} {
			refused.Refused(403, "forbidden", "which you do not hold")
		}
		admin.API("GET", "/api/users/"+member.ID, nil).Has(M{"roles": []string{}})
		deputy.Assign(member, weak).Want(200)
		deputy.API("POST", weakApp+"/secret", nil).Want(200)
		admin.Holder("tenant:manage", "users:manage").Assign(member, strong).Want(200)
	})
}

func TestAUserReadsAndRenamesOnlyThemselves(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		member := s.Signup().Member()
		own := "/api/users/" + strings.ToUpper(member.ID)
		record, _ := member.API("GET", own, nil).Want(200).Value("").(map[string]any)
		member.API("PUT", own, M(record).With(M{"first_name": "Robert", "roles": []string{"admin"}, "email_verified": true})).
			Want(200).Has(M{"name": "Robert Smith", "roles": []string{}, "email_verified": false})
		member.API("PUT", own, M{"status": "inactive"}).Refused(403, "forbidden")
		member.API("DELETE", own, nil).Refused(403, "forbidden")
		member.Assign(member).Refused(403, "forbidden")
	})
}

func TestTheLastAdminStays(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		role := admin.API("GET", "/api/roles", nil).Text("0.id")
		admin.Holder("Tenant:Manage", "Roles:Manage")
		former := admin.Member()
		admin.Assign(former, role).Want(200)
		admin.API("DELETE", "/api/users/"+former.ID, nil).Want(200)
		for _, refused := range []Reply{
			admin.API("DELETE", "/api/users/"+admin.ID, nil),
			admin.API("PUT", "/api/users/"+admin.ID, M{"status": "inactive"}),
			admin.Assign(admin),
			admin.API("DELETE", "/api/roles/"+role, nil),
			admin.API("PUT", "/api/roles/"+role, M{"permissions": []string{"users:manage", "roles:manage"}}),
			admin.API("PUT", "/api/roles/"+role, M{"permissions": []string{"tenant:manage"}}),
		} {
			refused.Refused(409, "conflict", "no active admin")
		}
		admin.API("PUT", "/api/users/"+former.ID, M{"status": "active"}).Want(200)
		admin.API("DELETE", "/api/users/"+admin.ID, nil).Want(200)
	})
}

func TestAdminsWhoAllResignAtOnceLeaveOne(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admins, nodes := []User{s.Signup()}, []*Server{s, s.Peer()}
		for range 7 {
			admins = append(admins, admins[0].Holder("tenant:manage", "users:manage", "roles:manage"))
		}
		replies := Race(8, func(i int) Reply { return nodes[i%2].API("DELETE", "/api/users/"+admins[i].ID, admins[i].Token, nil) })
		if len(replies[200]) != 7 || len(replies[409]) != 1 {
			t.Errorf("%d resigned and %d had to stay", len(replies[200]), len(replies[409]))
		}
	})
}

func TestNoTenantAdminReachesAnOperator(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		operator := s.Operator()
		all := []string{"tenant:manage", "users:manage", "roles:manage", "clients:manage"}
		admin, role := operator.Holder(all...), "/api/roles/"+operator.API("GET", "/api/roles", nil).Text("0.id")
		for _, refused := range []Reply{
			admin.API("PUT", "/api/users/"+operator.ID, M{"first_name": "X"}),
			admin.API("DELETE", "/api/users/"+operator.ID, nil),
			admin.Assign(operator),
			admin.API("PUT", role, M{"permissions": []string{}}),
			admin.API("PUT", role, M{"permissions": append([]string{"more"}, all...)}),
			admin.API("PUT", role, M{"name": "other"}),
			admin.API("DELETE", role, nil),
			admin.API("PUT", "/api/tenants/"+admin.TenantID, M{"status": "suspended"}),
		} {
			refused.Refused(403, "forbidden", "only an operator")
		}

		operator.API("DELETE", "/api/users/"+operator.ID, nil).Refused(409, "conflict", "no active operator")

		// Nor does an app that the admin controls and the operator signs in to.
		other := s.Signup()
		token := admin.Client(M{"first_party": true, "scopes": all}).Tokens(operator, strings.Join(all, " ")).Text("access_token")
		s.Get("/api/tenants", token).Lists("id", operator.TenantID)
		s.API("PUT", "/api/tenants/"+other.TenantID, token, M{"status": "suspended"}).Refused(403, "forbidden")
	})
}

func TestARoleChangeReachesTheNextToken(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		member, one, two := admin.Member(), admin.Role("a", "b"), admin.Role("b", "c")
		admin.Assign(member, two, one, strings.ToUpper(one)).Want(200)
		admin.API("PUT", "/api/roles/"+one, M{"name": "first"}).Has(M{"permissions": []string{"a", "b"}})
		claims := func() Reply { return s.Post("/api/auth/login", member.Credentials()).Claims("access_token") }
		claims().Has(M{"permissions": []string{"a", "b", "c"}})
		admin.API("DELETE", "/api/roles/"+two, nil).Want(200)
		claims().Has(M{"roles": []string{"first"}, "permissions": []string{"a", "b"}})

		var huge [2][]string
		for i := range 400 {
			huge[i%2] = append(huge[i%2], fmt.Sprintf("%0128d", i))
		}
		admin.Assign(member, admin.Role(huge[0]...), admin.Role(huge[1]...)).Want(200)
		s.Post("/api/auth/login", member.Credentials()).Refused(409, "conflict", "too many permissions")
	})
}

func TestABodyHeldBackDoesNotKeepOldPermissions(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		deputy := admin.Holder("tenant:manage", "clients:manage")
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.URL, "http://"))
		s.Check(err)
		defer conn.Close()
		const body = `{"name":"Back door","scopes":["tenant:manage"]}`
		_, err = fmt.Fprintf(conn, "POST /api/clients HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\n"+
			"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n", deputy.Token, len(body))
		s.Check(err)
		replies := bufio.NewReader(conn)
		status := func() int {
			reply, err := http.ReadResponse(replies, nil)
			s.Check(err)
			defer reply.Body.Close()
			return reply.StatusCode
		}
		// The server asks for the body once it has admitted the caller.
		asked := status()
		admin.Assign(deputy).Want(200)
		_, err = fmt.Fprint(conn, body)
		s.Check(err)
		if got := status(); asked != 100 || got != 403 {
			t.Errorf("got %d and then %d, want 100 and 403", asked, got)
		}
	})
}
