package server_test

import (
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/server"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAKeyIsPublishedBeforeItSignsAndStaysUntilItsTokensExpire(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, peer := s.Signup(), s.Peer()
		admin.SetPolicy(M{"access_token_ttl": 30 * 24 * 3600})
		app := admin.Client().On(peer)
		signer := func() string { return app.Machine().JWTPart("access_token", 0).Text("kid") }
		after := func(wait time.Duration) Reply {
			s.Advance(wait)
			s.Check(s.Node.Sweep(t.Context()))
			s.Check(peer.Node.Sweep(t.Context()))
			return peer.Get("/.well-known/jwks.json", "")
		}
		old := signer()
		after(88 * day).Has(M{"keys.0.kid": old, "keys.1": nil})
		next := after(day).Has(M{"keys.0.kid": old, "keys.2": nil}).Text("keys.1.kid")
		if signer() != old {
			t.Error("a key signed as soon as it was published")
		}
		after(day + time.Hour).Has(M{"keys.0.kid": next, "keys.1.kid": old})
		if signer() != next {
			t.Error("the new key did not take over")
		}
		after(28 * day).Has(M{"keys.1.kid": old})
		after(day).Has(M{"keys.0.kid": next, "keys.1": nil})

		s.Check(s.Node.Core.Keys.Withdraw(t.Context(), caller.CommandLine(""), next))
		if last := peer.Get("/.well-known/jwks.json", "").Has(M{"keys.1": nil}).Text("keys.0.kid"); last == next || signer() != last {
			t.Error("a withdrawn key is still in use on another node")
		}
	}, func(cfg *server.Config) { cfg.KeyRotation = 90 * day })
}

func TestANewAlgorithmSignsOnlyOnceNoCachedKeySetCanLackItsKey(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client()
		header := func() Reply { return app.Tokens(admin, "openid").JWTPart("id_token", 0) }
		admin.SetPolicy(M{"signing_algorithm": "ES256"})
		header().Has(M{"alg": "ES256"})

		s.Get("/.well-known/jwks.json", "").Has(M{"keys.1.alg": "ES256", "keys.2": nil})
		admin.SetPolicy(M{"signing_algorithm": "EdDSA"})
		published := s.Get("/.well-known/jwks.json", "").Has(M{"keys.0.alg": "RS256", "keys.1.alg": "EdDSA"})
		s.Advance(9 * time.Minute)
		header().Has(M{"alg": "RS256"})
		s.Advance(time.Minute)
		header().Has(M{"alg": "EdDSA", "kid": published.Text("keys.1.kid")})
	})
}
