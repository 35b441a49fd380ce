package scim_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func seededID(n int) string {
	return fmt.Sprintf("00000000-0000-7000-8000-%012d", n)
}

// seed adds users 1 to n, each with an account and a membership.
func (d directory) seed(n int) {
	const (
		each = `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < $2), people AS (SELECT
			'00000000-0000-7000-8000-' || substr(CAST(1000000000000 + n AS TEXT), 2) AS id, 'u' || n || '@corp.example' AS email FROM numbers) `
	)
	d.s.SQL(each+`INSERT INTO users (id, tenant_id, email, email_verified, email_source, first_name, last_name, search, password_hash, status, epoch,
		created_at, updated_at) SELECT id, $1, email, true, 'admin', 'U', '', email, '', 'active', 0, 1, 1 FROM people`, d.Tenant.TenantID, n)
	d.s.SQL(each+`INSERT INTO memberships (id, workspace_id, user_id, created_at) SELECT id, $1, id, 1 FROM people`, d.ID, n)
	d.s.SQL(each+`INSERT INTO scim_resources SELECT id, $1, 'User', email, id,
		'{"userName":"' || email || '","externalId":"' || id || '","emails":[{"type":"work","value":"' || email || '"}]}', email, id, true, 'member', 1, 1
		FROM people`, d.ID, n)
	d.s.SQL(each+`INSERT INTO scim_emails SELECT id, email, $1 FROM people`, d.ID, n)
}

func everyone(n int) (members []M) {
	for i := range n {
		members = append(members, M{"value": seededID(i + 1)})
	}
	return members
}

func TestALargeDirectoryIsServedUpToItsLimits(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		d := newDirectory(s)
		d.seed(2000)
		d.finds("/Users", `userName sw "u1999"`, seededID(1999))
		d.send("GET", "/Users?startIndex=1701&count=1000", "").Has(M{"totalResults": 2000, "itemsPerPage": 200, "Resources.0.id": seededID(1701)})
		d.user(ann)
		d.find("/Users", `userName sw "u1999"`).Want(400).Has(M{"scimType": "tooMany"})
		d.finds("/Users", `userName eq "u7@corp.example" and emails pr`, seededID(7))

		group := d.post("/Groups", M{"displayName": "Most", "members": everyone(501)}).Has(M{"members.500.value": seededID(501)}).Text("id")
		d.Admin.API("PUT", d.Path("/scim/groups/"+group), M{"role": "admin"}).Refused(403, "forbidden", "at most 500")
		change := func(op string) Reply {
			return d.patch("/Groups/"+group, `{"op": "`+op+`", "path": "members", "value": [{"value": "`+seededID(1)+`"}]}`)
		}
		change("remove").Want(204)
		d.Admin.API("PUT", d.Path("/scim/groups/"+group), M{"role": "admin"}).Want(200)
		change("add").Want(403)

		s.SQL(`UPDATE scim_directories SET resources = 499999`)
		d.user("bob@corp.example")
		d.post("/Users", M{"userName": "cy@corp.example"}).Want(403)
	})
}

// BenchmarkDirectory shows that the requests of a provider cost the same in a small workspace and a large one.
func BenchmarkDirectory(b *testing.B) {
	for _, size := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			Bench(b, func(b *testing.B, s *Server) {
				d := newDirectory(s)
				d.seed(size)
				group := d.post("/Groups", M{"displayName": "All", "members": everyone(size)}).Want(201).Text("id")
				for _, work := range []struct {
					name string
					run  func(n int) Reply
				}{
					{"userName", func(n int) Reply { return d.find("/Users", fmt.Sprintf(`userName eq "u%d@corp.example"`, n)) }},
					{"externalId", func(n int) Reply { return d.find("/Users", fmt.Sprintf(`externalId eq %q`, seededID(n))) }},
					{"email", func(n int) Reply {
						return d.find("/Users", fmt.Sprintf(`emails[type eq "work"].value eq "u%d@corp.example"`, n))
					}},
					{"page", func(n int) Reply { return d.send("GET", fmt.Sprint("/Users?count=100&startIndex=", n), "") }},
					{"deactivate", func(n int) Reply { return d.setActive(seededID(n), false) }},
					{"leave group", func(n int) Reply {
						return d.patch("/Groups/"+group, `{"op": "remove", "path": "members", "value": [{"value": "`+seededID(n)+`"}]}`)
					}},
				} {
					b.Run(work.name, func(b *testing.B) {
						for b.Loop() {
							if reply := work.run(1 + rand.N(size)); reply.Status > 204 || strings.Contains(reply.Body, `"totalResults":0`) { //nolint:gosec // it spreads load
								b.Fatal(reply)
							}
						}
					})
				}
			})
		})
	}
}
