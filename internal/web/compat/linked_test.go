package compat_test

import (
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// linkEverything gives a user one identity of each kind. Proving them is tested with the pages.
func linkEverything(s *Server, u User) {
	u.VerifyEmail()
	for _, kind := range []string{"x", "discord", "github", "evm", "solana"} {
		s.SQL(`INSERT INTO identities VALUES ($1, $2, $3, $4, '', $5, $6, 1)`, kind+u.ID, u.TenantID, u.ID, kind, kind+"_userid", kind+"_username")
	}
}

func TestGalxesGuide(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "galxe"})
		user, app := admin.Member(), admin.Member().Register()
		linkEverything(s, user)
		browser := user.Browser()
		authorize := func(scope, more string) Page {
			return browser.Open("/oauth?client_id=" + app.ClientID + "&scope=" + scope + "&redirect_uri=" + Callback + more)
		}
		post := func(body string) Reply { return s.Send("POST", "/oauth/auth/2/token", body, "Content-Type", form) }
		exchange := func(code, more string) Reply {
			return post("client_id=" + app.ClientID + "&client_secret=" + app.Secret + "&code=" + code + "&grant_type=authorization_code" + more)
		}

		authorize("Twitter", "").Callback().Has(M{"error": "invalid_request"})
		back := authorize("Twitter%20Discord", "&state=STATE").Says("x_username", "discord_username").Approve()
		back.Callback().Has(M{"state": "STATE"})
		s.Advance(9 * time.Minute)
		want := M{"expires_in": 86400, "scope": "Twitter Discord", "token_type": "Bearer"}
		tokens := exchange(back.Code(), "").Want(200).Has(want)
		access := post("grant_type=refresh_token&refresh_token=" + tokens.Text("refresh_token") + "&client_id=" + app.ClientID + "&client_secret=" + app.Secret).
			Want(200).Has(want).Text("access_token")

		detail := s.Get("/oauth/api/2/token", access).HasOnly("client_id expires_at scope").Has(M{"client_id": app.ClientID, "scope": "twitter discord"})
		expiry, err := time.Parse("2006-01-02 15:04:05.000000 +0000 UTC", detail.Text("expires_at"))
		if err != nil || expiry.Sub(s.DB.Now()).Round(time.Hour) != 24*time.Hour {
			t.Errorf("expires_at is %s", detail.Text("expires_at"))
		}
		both := M{"TwitterUsername": "x_username", "TwitterUserID": "x_userid", "DiscordUsername": "discord_username", "DiscordUserID": "discord_userid"}
		s.Get("/oauth/api/2/user?scope=Twitter%20Discord", access).Has(M{"": both})
		s.Get("/oauth/api/2/user", access).Has(M{"": both})
		s.Get("/oauth/api/2/user?scope=discord", access).HasOnly("DiscordUsername DiscordUserID")
		s.Get("/oauth/api/2/user?scope=Twitter%20Github", access).Refused(403, "insufficient_scope")
		s.Get("/api/oidc/userinfo", access).Has(M{"": both.With(M{"sub": user.ID, "tenant_id": user.TenantID})})

		exchange(authorize("", "&state=STATE").Code(), "").Has(M{"scope": "Twitter Discord"})
		for _, method := range []string{"", "&code_challenge_method=plain"} {
			code := authorize("Twitter", "&state=STATE&code_challenge="+Verifier+method).Code()
			exchange(code, "&code_verifier="+Challenge).Refused(400, "invalid_grant")
			exchange(code, "&code_verifier="+Verifier).Want(200)
		}
		rest := exchange(authorize("Email%20Github%20EVMAddress%20SolanaAddress", "&state=STATE").Approve().Code(), "").Text("access_token")
		s.Get("/oauth/api/2/user", rest).Has(M{"": M{
			"Email": user.Email, "GithubUsername": "github_username", "GithubUserID": "github_userid",
			"EVMAddress": "evm_username", "SolanaAddress": "solana_username",
		}})
		s.Get("/oauth/api/2/user", app.Tokens(admin, "Email Twitter").Text("access_token")).Want(200).HasOnly("")
	})
}

func TestATokenForTwitterRevealsNothingElseByAnyRoute(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "galxe"})
		admin.SetPolicy(M{"access_token_format": "jwt"})
		user, app := admin.Member(), admin.Register()
		linkEverything(s, user)
		app.Tokens(user, "Email Discord Github EVMAddress SolanaAddress")
		tokens := app.Tokens(user, "openid Twitter")
		access := tokens.Text("access_token")
		seen := []Reply{tokens, tokens.Claims("access_token"), tokens.Claims("id_token"), app.Introspect(access), app.Refresh(tokens, M{"scope": "Discord"})}
		ids := strings.NewReplacer("{id}", user.ID, "{slug}", user.Slug, "{client_id}", app.ClientID, "{$}", "")
		for _, pattern := range s.Node.Routes() {
			if method, path, ok := strings.Cut(ids.Replace(pattern), " "); ok && path != "/api/docs" && path != "/api/openapi.json" {
				seen = append(seen, s.API(method, path, access, nil), s.API(method, path+"?scope=Email+Discord", access, nil))
			}
		}
		for _, reply := range seen {
			for _, secret := range []string{user.Email, "Smith", "discord_user", "github_user", "evm_user", "solana_user"} {
				if strings.Contains(reply.Body, secret) {
					t.Errorf("%s was revealed: %s", secret, reply)
				}
			}
		}
		s.Get("/oauth/api/2/user", access).HasOnly("TwitterUsername TwitterUserID")
	})
}
