package route

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/fair"
)

// Match is what a request to a tenant's API needs.
type Match struct {
	Preflight bool       `json:"preflight,omitempty" doc:"It is a CORS preflight, which passes as a stranger."`
	Unmatched string     `json:"unmatched,omitempty" doc:"Why no route takes it. Tell only a caller with a good token."`
	Public    bool       `json:"public,omitempty" doc:"A caller who would be refused passes as a stranger."`
	AnyOf     [][]string `json:"any_of,omitempty" doc:"An app needs all the scopes of any one of these. With none, only a login passes."`
	Flat      []string   `json:"flat_scopes,omitempty" doc:"Of those scopes and the ones above them, the declared ones, which neither cover nor are covered."`
}

// Match tells one of a tenant's own clients, which checks tokens itself, what forward auth would ask of a request.
func (s *Service) Match(ctx context.Context, given client.Credentials, call Call) (Match, error) {
	ctx, err := s.DB.WithCache(ctx)
	if err != nil {
		return Match{}, err
	}
	asker, err := client.Authenticate(ctx, s.DB, given)
	if err = cmp.Or(err, asker.RequireAuthenticated()); err != nil {
		return Match{}, err
	}
	if !asker.Client.TenantOwned() {
		return Match{}, fault.New(fault.InvalidClient, "this needs one of the tenant's own clients")
	}
	call.TenantID = asker.Tenant.ID
	m, err := s.match(ctx, call)
	for _, name := range slices.Concat(m.AnyOf...) {
		m.Flat = append(m.Flat, slices.DeleteFunc(scopetree.Levels(name), func(level string) bool { return !asker.Tenant.FlatScopes.Has(level) })...)
	}
	return m, err
}

func (s *Service) match(ctx context.Context, call Call) (Match, error) {
	fair.SetTenant(ctx, call.TenantID)
	to, err := splitTarget(call.URI)
	if err != nil {
		return Match{}, fault.New(fault.Forbidden, "the path %s", err)
	}
	routes, err := s.tables.of(ctx, s.DB, call.TenantID)
	if err != nil {
		return Match{}, err
	}
	// A browser sends no token with a preflight.
	if call.Preflight && call.Method == "OPTIONS" && routes.takesPreflight(to) {
		if t, err := tenant.ByID(ctx, s.DB, call.TenantID); err != nil || t.Policy.RouteScopes == tenant.ReadWrite {
			return Match{Preflight: true}, err
		}
	}
	r, unmatched := routes.find(call.Method, to)
	if unmatched != nil {
		path, _, _ := strings.Cut(call.URI, "?")
		return Match{Unmatched: fmt.Sprintf("%.20s %.200s %s", call.Method, path, unmatched)}, nil
	}
	return Match{Public: r.Public, AnyOf: r.Needs()}, nil
}
