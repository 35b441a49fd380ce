package oauth_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestEachClientTypeRedeemsACodeItsOwnWay(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		apps := map[string]App{}
		for _, kind := range []string{"confidential", "public", "secret-optional"} {
			apps[kind] = admin.Client(M{"client_type": kind})
		}
		idOnly, anonymous, wrong := M{"client_secret": nil}, M{"client_secret": nil, "client_id": nil}, M{"client_secret": "wrong"}
		for _, c := range []struct {
			kind        string
			pkce        bool
			credentials M
			status      int
		}{
			{"confidential", false, nil, 200},
			{"confidential", true, nil, 200},
			{"confidential", true, idOnly, 401},
			{"confidential", true, anonymous, 401},
			{"confidential", true, wrong, 401},
			{"public", true, idOnly, 200},
			{"public", true, anonymous, 200},
			{"public", true, wrong, 401},
			{"secret-optional", false, nil, 200},
			{"secret-optional", false, idOnly, 401},
			{"secret-optional", false, anonymous, 401},
			{"secret-optional", true, idOnly, 200},
			{"secret-optional", true, anonymous, 200},
			{"secret-optional", true, wrong, 401},
		} {
			var challenge, verifier M
			if c.pkce {
				challenge, verifier = M{"code_challenge": Challenge}, M{"code_verifier": Verifier}
			}
			app := apps[c.kind]
			code := app.Authorize(challenge).Code()
			reply := app.Exchange(code, verifier, c.credentials)
			if reply.Status != c.status {
				t.Errorf("%+v: %s", c, reply)
			}
			if reply.Status == 401 {
				reply.Refused(401, "invalid_client")
				app.Exchange(code, verifier).Want(200)
			}
		}
	})
}

func TestABadExchangeLeavesTheCodeUsable(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app, proof := admin.Client(), M{"code_verifier": Verifier}
		code := app.Authorize(M{"code_challenge": Challenge}).Code()
		app.Exchange(code).Refused(400, "invalid_grant", "code_verifier is missing")
		app.Exchange(code, M{"code_verifier": Challenge}).Refused(400, "invalid_grant", "does not match")
		app.Exchange(code, M{"code_verifier": "short"}).Refused(400, "invalid_grant", "43 to 128")
		app.Exchange(code, proof, M{"redirect_uri": Callback + "2"}).Refused(400, "invalid_grant", "redirect_uri differs")
		app.Exchange(code, proof, M{"redirect_uri": nil}).Refused(400, "invalid_request", "redirect_uri is missing")
		admin.Client().Exchange(code, proof).Refused(400, "invalid_grant", "not issued to this client")
		app.Exchange("ltc_unknown", proof).Refused(400, "invalid_grant")
		app.Exchange("", proof).Refused(400, "invalid_request", "code is missing")
		app.Exchange(code, proof).Want(200)
	})
}

func TestPKCECannotBeStripped(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		app := s.Signup().Client()
		app.Exchange(app.Authorize().Code(), M{"code_verifier": Verifier}).Refused(400, "invalid_grant", "no code_challenge")
	})
}

func TestAReplayedCodeRevokesItsFamily(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		app, proof := s.Signup().Client(M{"client_type": "public"}), M{"code_verifier": Verifier}
		code := app.Authorize(M{"code_challenge": Challenge}).Code()
		tokens := app.Refresh(app.Exchange(code, proof)).Want(200)

		app.Exchange(code, M{"code_verifier": strings.Repeat("x", 43)}).Refused(400, "invalid_grant")
		if !s.Works(tokens.Text("access_token")) {
			t.Error("a stranger who found the used code signed its user out")
		}

		s.Advance(20 * time.Minute)
		s.Check(s.Node.Sweep(t.Context()))
		app.Exchange(code, proof).Refused(400, "invalid_grant", "already used")
		app.Refresh(tokens).Refused(400, "invalid_grant")
		if s.Works(tokens.Text("access_token")) || s.Events("oid.auth.replay_detected") != 1 {
			t.Error("the replay revoked nothing, or was not recorded")
		}
	})
}

func TestFiftyRedemptionsAtOnceHaveOneWinner(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client()
		nodes := []*Server{s, s.Peer()}
		code, tokens := app.Authorize().Code(), app.Tokens(admin, "openid")
		for name, redeem := range map[string]func(*Server) Reply{
			"code":    func(node *Server) Reply { return app.On(node).Exchange(code) },
			"refresh": func(node *Server) Reply { return app.On(node).Refresh(tokens) },
			"login": func(node *Server) Reply {
				return node.Post("/api/auth/refresh", M{"refresh_token": admin.RefreshToken})
			},
		} {
			issued := s.Events("oid.auth.token_issued")
			replies := Race(50, func(i int) Reply { return redeem(nodes[i%2]) })
			losers := slices.Concat(replies[400], replies[401])
			if len(replies[200]) != 1 || len(losers) != 49 {
				t.Fatalf("%s: %d won and %d lost: %v", name, len(replies[200]), len(losers), replies[500])
			}
			for _, loser := range losers {
				loser.Has(M{"error": "invalid_grant"})
			}
			if s.Works(replies[200][0].Text("access_token")) || s.Events("oid.auth.token_issued") != issued+1 {
				t.Errorf("%s: the replays left the winner's token alive, or recorded tokens of their own", name)
			}
		}
	})
}
