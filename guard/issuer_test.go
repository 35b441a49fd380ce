package guard_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestATenantsOwnIssuerNeedsNoTenantID(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, stranger := s.Signup(), s.Signup()
		app, path := admin.Client(), admin.Own()
		for _, own := range []*Server{path, admin.Domain()} {
			for _, cfg := range bothModes(own, admin) {
				cfg.TenantID, cfg.Address = "", path.URL
				want(t, 200, guarded(cfg), "GET /", app.On(own).Machine().Text("access_token"))
				want(t, 401, guarded(cfg), "GET /", app.Machine().Text("access_token"))
				want(t, 401, guarded(cfg), "GET /", stranger.Client().On(stranger.Own()).Machine().Text("access_token"))
				cfg.TenantID = stranger.TenantID
				want(t, 403, guarded(cfg), "GET /", app.On(own).Machine().Text("access_token"))
			}
		}
	})
}

func TestAtTheRootNoTokenPassesWithoutTenantID(t *testing.T) {
	const root = "https://id.example.com"
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		for _, cfg := range bothModes(s, admin) {
			cfg.Issuer, cfg.Address, cfg.TenantID = root, s.URL, ""
			want(t, 500, guarded(cfg), "GET /", admin.Token)
		}
	}, Issuer(root))
}
