package oauth_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestClientCredentials(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app := admin.Client(M{"client_type": "secret-optional", "scopes": []string{"doc", "feed:read"}})
		reply := app.Machine().Want(200).HasOnly("access_token token_type expires_in scope").
			Has(M{"token_type": "Bearer", "expires_in": 3600, "scope": "doc feed:read"})
		if reply.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("Cache-Control is %q", reply.Header.Get("Cache-Control"))
		}
		app.Machine(M{"scope": "doc:read"}).Has(M{"scope": "doc:read"})
		app.Machine(M{"scope": "feed"}).Refused(400, "invalid_scope")
		app.Machine(M{"client_secret": nil}).Refused(401, "invalid_client")
		app.Machine(M{"client_id": nil}).Refused(401, "invalid_client")
		app.Machine(M{"client_id": "nobody"}).Refused(401, "invalid_client")
		admin.Client().Machine().Has(M{"scope": ""})
		admin.Client(M{"client_type": "public"}).Machine().Refused(401, "invalid_client")
		admin.Client(M{"grant_types": nil}).Machine().Refused(400, "unauthorized_client", "grant_types")
	})
}

func TestCredentialsAndBodiesInEveryEncoding(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app, grant := admin.Client(), M{"grant_type": "client_credentials"}
		basic := Basic(app.ClientID, app.Secret)
		escaped := func(text string) string {
			return fmt.Sprintf("%%%02X%s", text[0], strings.ReplaceAll(text[1:], "_", "%5F"))
		}

		s.Form("/api/oauth/token", grant, "Authorization", basic).Want(200)
		s.Form("/api/oauth/token", grant, "Authorization", Basic(escaped(app.ClientID), escaped(app.Secret))).Want(200)
		s.Form("/api/oauth/token", grant.With(M{"client_id": app.ClientID}), "Authorization", basic).Want(200)
		s.Post("/api/oauth/token", grant, "Authorization", basic).Want(200)
		s.Post("/api/oauth/token", grant.With(M{"client_id": app.ClientID, "client_secret": app.Secret})).Want(200)

		s.Form("/api/oauth/token", grant.With(M{"client_secret": "wrong"}), "Authorization", basic).Refused(401, "invalid_client")
		for _, header := range []string{"Basic !!", Basic(app.ClientID, "wrong"), Basic("%zz", "x"), Basic("%00", "x"), Basic("\xff", "x")} {
			reply := s.Form("/api/oauth/token", grant, "Authorization", header).Refused(401, "invalid_client")
			if !strings.HasPrefix(reply.Header.Get("WWW-Authenticate"), "Basic") {
				t.Errorf("%s: no challenge", header)
			}
		}

		// Libraries send a public client's id as Basic with an empty password.
		public := admin.Client(M{"client_type": "public"})
		refresh := M{"grant_type": "refresh_token", "refresh_token": public.Tokens(admin, "openid").Text("refresh_token")}
		s.Form("/api/oauth/token", refresh, "Authorization", Basic(public.ClientID, "")).Want(200)
	})
}

func TestMalformedTokenRequestsSayWhatToChange(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		const form, json = "application/x-www-form-urlencoded", "application/json"
		for _, c := range []struct{ contentType, body, phrase string }{
			{form, "", "grant_type is missing"},
			{form, "grant_type=refresh_token", "refresh_token is missing"},
			{form, "grant_type=a&grant_type=b", "more than once"},
			{form, "grant_type=%zz", "not form-encoded"},
			{form, "grant_type=client_credentials&client_id=%00", "NUL"},
			{form, "code=" + strings.Repeat("c", 4097), "at most 4096"},
			{"text/xml", "grant_type=refresh_token", "Content-Type"},
			{json, `{"grant_type":`, "not valid JSON"},
			{json, `[]`, "unexpected array"},
			{json, `{"client_id":"\u0000"}`, "NUL"},
			{json, strings.Repeat("[", 17) + strings.Repeat("]", 17), "at most 16 levels"},
		} {
			s.Send("POST", "/api/oauth/token", c.body, "Content-Type", c.contentType).Refused(400, "invalid_request", c.phrase)
		}
		s.Form("/api/oauth/token", M{"grant_type": "password"}).Refused(400, "unsupported_grant_type")
		s.Form("/api/oauth/token", M{"x": strings.Repeat("x", 64<<10)}).Refused(413, "request_too_large")
		s.Get("/api/oauth/token", "").Refused(405, "invalid_request", "POST")
	})
}

func TestMoreRequestsThanConnectionsQueue(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup(M{"preset": "ogs"})
		app := admin.Client()
		replies := Race(150, func(int) Reply { return app.Exchange(app.Authorize(M{"scope": "read"}).Code()) })
		if len(replies[200]) != 150 || s.Events("oid.auth.token_issued") != 150 || s.Events("oid.grant.approved") != 1 {
			t.Errorf("%d of 150 worked, or their events are wrong", len(replies[200]))
		}
	})
}
