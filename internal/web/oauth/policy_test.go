package oauth_test

import (
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestEachPresetsLifetimesAndFormats(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		for _, c := range []struct {
			preset, scope, code, access, refresh string
			accessTTL, codeTTL                   time.Duration
		}{
			{"standard", "read write groups", "ltc_", "eyJ", "ltr_", 3600, 300},
			{"orbitar", "status feed vote notifications site:subscribe user:save post:edit", "ltc_", "lta_", "ltr_", 1800, 300},
			{"orshot", "workspace:read render:generate", "osc_", "ost_", "osr_", 900, 300},
			{"galxe", "Email Twitter Discord Github EVMAddress SolanaAddress", "ltc_", "lta_", "ltr_", 86400, 600},
			{"ogs", "read write groups", "ltc_", "lta_", "ltr_", 2592000, 300},
		} {
			app := s.Signup(M{"preset": c.preset}).Client()
			request, proof := M{"scope": c.scope, "code_challenge": Challenge, "code_challenge_method": "S256"}, M{"code_verifier": Verifier}
			late := app.Authorize(request).Code()
			s.Advance(time.Minute)
			code := app.Authorize(request).Code()
			s.Advance(c.codeTTL*time.Second - time.Minute)
			app.Exchange(late, proof).Refused(400, "invalid_grant", "expired")
			tokens := app.Exchange(code, proof).Want(200).Has(M{"expires_in": int(c.accessTTL), "scope": c.scope})

			for token, prefix := range map[string]string{code: c.code, tokens.Text("access_token"): c.access, tokens.Text("refresh_token"): c.refresh} {
				if !strings.HasPrefix(token, prefix) {
					t.Errorf("%s: %s lacks the prefix %s", c.preset, token, prefix)
				}
			}
			s.Advance(c.accessTTL*time.Second - time.Minute)
			before := s.Works(tokens.Text("access_token"))
			s.Advance(time.Minute)
			if !before || s.Works(tokens.Text("access_token")) {
				t.Errorf("%s: the access token does not last %d seconds", c.preset, c.accessTTL)
			}
		}
	})
}

func TestWhatARequestWithoutScopeGets(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		none := M{"scope": nil}
		for preset, scope := range map[string]string{"standard": "openid", "ogs": "read write", "galxe": ""} {
			app := s.Signup(M{"preset": preset}).Client()
			app.Exchange(app.Authorize(none).Code()).Has(M{"scope": scope})
		}
		for _, preset := range []string{"orbitar", "orshot"} {
			s.Signup(M{"preset": preset}).Client().Authorize(none, M{"code_challenge": Challenge}).Callback().Refused(302, "invalid_scope")
		}

		reader := s.Signup(M{"preset": "ogs"}).Client(M{"scopes": []string{"read"}})
		reader.Exchange(reader.Authorize(none).Code()).Has(M{"scope": "read"})

		app := s.Signup(M{"preset": "galxe"}).Client()
		app.Authorize(M{"scope": "Twitter"}).Code()
		app.Authorize(M{"scope": "Discord"}).Code()
		app.Exchange(app.Authorize(none).Code()).Has(M{"scope": "Twitter Discord"})
	})
}

func TestThePolicyDecidesWhatARequestMustCarry(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		s.Signup(M{"preset": "orshot"}).Client().Authorize().Callback().Refused(302, "invalid_request", "code_challenge is required")
		s.Signup().Client().Authorize(M{"scope": "READ"}).Callback().Refused(302, "invalid_scope")

		admin := s.Signup(M{"preset": "galxe"})
		app := admin.Client()
		app.Authorize(M{"state": nil}).Callback().Refused(302, "invalid_request", "state is required")
		app.Tokens(admin, "twitter EVMADDRESS email").Has(M{"scope": "Twitter EVMAddress email"})

		code := app.Authorize(M{"code_challenge": Verifier}).Code()
		app.Exchange(code, M{"code_verifier": Challenge}).Refused(400, "invalid_grant")
		app.Exchange(code, M{"code_verifier": Verifier, "redirect_uri": Callback + "2"}).Refused(400, "invalid_grant")
		app.Exchange(code, M{"code_verifier": Verifier, "redirect_uri": nil}).Want(200)

		for _, kind := range []string{"public", "secret-optional"} {
			admin.Client(M{"client_type": kind}).Authorize(M{"code_challenge": Verifier, "code_challenge_method": "plain"}).
				Callback().Refused(302, "invalid_request", "S256")
		}
	})
}
