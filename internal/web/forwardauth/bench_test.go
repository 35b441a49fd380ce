package forwardauth_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func document(routes int, summary string) string {
	var text strings.Builder
	text.WriteString("openapi: 3.1.0\nservers: [{url: /api/v1}]\npaths:\n")
	for i := range routes {
		fmt.Fprintf(&text, "  /thing%d/{id}/action%d:\n    post:\n      summary: %s %[2]d\n      responses: {'200': {description: OK}}\n", i/10, i, summary)
	}
	return text.String()
}

// BenchmarkImport rewords every scope each time, so that each is written.
func BenchmarkImport(b *testing.B) {
	Bench(b, func(b *testing.B, s *Server) {
		admin := s.Signup()
		for i := 0; b.Loop(); i++ {
			s.Send("PUT", "/api/routes", document(2000, fmt.Sprint("Version ", i)), "Authorization", "Bearer "+admin.Token).Want(200)
		}
	})
}

func BenchmarkCheck(b *testing.B) {
	for _, routes := range []int{20, 2000} {
		b.Run(fmt.Sprint(routes, " routes"), func(b *testing.B) {
			Bench(b, func(b *testing.B, s *Server) {
				admin := s.Signup()
				s.Send("PUT", "/api/routes", document(routes, "Do"), "Authorization", "Bearer "+admin.Token).Want(200)
				last := fmt.Sprint("thing", (routes-1)/10)
				token, request := admin.Client().Tokens(admin, last).Text("access_token"), fmt.Sprintf("POST /api/v1/%s/7/action%d", last, routes-1)
				for b.Loop() {
					ask(s, admin.TenantID, request, token).Want(200)
				}
			})
		})
	}
}
