package main

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// spread is work that goes to any seeded tenant, so that it finds little in a cache.
var spread = []work{
	{"client_credentials, any tenant", seededTenantsToken, nil, func(s *server, c *caller) (step, error) {
		return func() (string, error) {
			n := rand.N(s.tenants)
			token, err := s.machine(c, seededApp(s.opaque, n))()
			return strconv.Itoa(n) + " " + token, err
		}, nil
	}},
	{"introspection, any user's token", nothing, nil, func(s *server, c *caller) (step, error) {
		return func() (string, error) {
			n := rand.N(s.tenants * tokensEach)
			return "", s.introspect(c, seededApp(s.opaque, n%s.tenants), seededToken(n))
		}, nil
	}},
}

// scale prints Lintel's figures with one seeded tenant and with many.
func (b *bench) scale(ctx context.Context) error {
	var sized []contender
	for i, database := range []string{"SQLite", "PostgreSQL"} {
		for j, size := range []string{", small", ", large"} {
			sized = append(sized, contender{database + size, func(b *bench, ctx context.Context) (*server, error) {
				return b.lintel(ctx, i == 1, []int{1, *tenants}[j])
			}})
		}
	}
	return b.with(ctx, sized, func(servers []*server) error {
		var ratios []ratio
		for i, s := range servers[1:] {
			if database, large := strings.CutSuffix(s.name, ", large"); large && servers[i].name == database+", small" {
				ratios = append(ratios, ratio{database, s, servers[i]})
			}
		}
		return tabulate(ctx, servers, slices.Concat(works, spread), "large over small", ratios)
	})
}
