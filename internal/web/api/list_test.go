package api_test

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func addUsers(s *Server, admin User, n int) {
	s.SQL(`
		WITH RECURSIVE series (i) AS (SELECT 100001 UNION ALL SELECT i + 1 FROM series WHERE i < 100000 + CAST($2 AS INTEGER))
		INSERT INTO users (id, tenant_id, email, email_verified, email_source, first_name, last_name, search, password_hash,
			status, epoch, created_at, updated_at)
		SELECT 'user-' || i, $1, i || '@example.com', false, 'admin', 'U', '', '', '', 'active', 0, 1, 1 FROM series`, admin.TenantID, n)
}

func TestPagesAddUpToTheCompleteList(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		addUsers(s, admin, 1100)
		admin.Client()
		admin.Client()
		admin.Role()
		admin.API("POST", "/api/tenants", M{"name": "Made", "slug": "made"}).Want(201)
		next := regexp.MustCompile(`^<` + s.URL + `(.*)>; rel="next"$`)
		for path, want := range map[string]struct{ limit, items, pages int }{
			"/api/users": {367, 1101, 3}, "/api/roles": {1, 2, 2}, "/api/clients": {1, 2, 2}, "/api/tenants": {1, 2, 2}, "/api/scopes": {3, 7, 3},
		} {
			key := map[bool]string{true: "name", false: "id"}[path == "/api/scopes"]
			whole := admin.API("GET", path, nil).Want(200)
			var pages []string
			for link := []string{"", fmt.Sprint(path, "?limit=", want.limit)}; link != nil && len(pages) < 10; {
				page := admin.API("GET", link[1], nil).Want(200)
				pages, link = append(pages, page.Column(key)), next.FindStringSubmatch(page.Header.Get("Link"))
			}
			whole.Lists(key, pages...)
			if items := len(strings.Fields(whole.Column(key))); items != want.items || len(pages) != want.pages || whole.Header.Get("Link") != "" {
				t.Errorf("%s has %d items in %d pages", path, items, len(pages))
			}
		}
		for _, query := range []string{"limit=0", "limit=1001", "limit=x", "cursor=!", "cursor=AA", "q=%00"} {
			admin.API("GET", "/api/users?"+query, nil).Refused(400, "validation_error")
		}
		s.Signup().API("GET", "/api/clients", nil).Has(M{"": []string{}})
	})
}

func TestSearchIgnoresCaseAndTakesWildcardsAsText(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup(M{"email": "a_b@example.com"})
		member := admin.Member()
		admin.API("PUT", "/api/users/"+member.ID, M{"first_name": "Émile", "last_name": "Ж!"}).Want(200)
		for search, ids := range map[string][]string{
			"ÉMILE  ж!": {member.ID}, "_": {admin.ID}, "%": nil, "' OR 1=1 --": nil, "EXAMPLE.com": {admin.ID, member.ID}, "bob": nil,
		} {
			admin.API("GET", "/api/users?"+M{"q": search}.Encode(), nil).Lists("id", ids...)
		}
	})
}

func TestAListThatFailsMidwayIsNotPassedOffAsWhole(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		addUsers(s, admin, 600)
		s.ExpectFailures()
		broken := admin.Role()
		s.SQL(`UPDATE roles SET permissions = 'not JSON' WHERE id = $1`, broken)
		s.SQL(`INSERT INTO user_roles (user_id, role_id) VALUES ('user-100600', $1)`, broken)

		request, err := http.NewRequestWithContext(t.Context(), "GET", s.URL+"/api/users", nil)
		s.Check(err)
		request.Header.Set("Authorization", "Bearer "+admin.Token)
		response, err := http.DefaultClient.Do(request)
		s.Check(err)
		defer response.Body.Close()
		if body, err := io.ReadAll(response.Body); err == nil {
			t.Errorf("%d bytes arrived as if complete", len(body))
		}
	})
}
