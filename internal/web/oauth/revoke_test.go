package oauth_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestRevocation(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		const path = "/api/oauth/revoke"
		admin := s.Signup()
		app, peer := admin.Client(), s.Peer()
		tokens := app.Tokens(admin, "openid")
		access := M{"token": tokens.Text("access_token")}

		s.Form(path, access).Refused(401, "invalid_client")
		app.Post(path, access, M{"client_secret": "wrong"}).Refused(401, "invalid_client")
		admin.Client().Post(path, access).Refused(400, "unauthorized_client")
		app.Post(path, M{"token": admin.Token}).Refused(400, "unauthorized_client")
		app.Post(path).Refused(400, "invalid_request", "token is missing")
		app.Post(path, M{"token": "unknown"}).Want(200)
		if !peer.Works(tokens.Text("access_token")) {
			t.Fatal("a refused request revoked the token")
		}

		app.Post(path, access, M{"token_type_hint": "refresh_token"}).Want(200)
		app.Post(path, access).Want(200)
		next := app.Refresh(tokens).Want(200)
		if peer.Works(tokens.Text("access_token")) || !peer.Works(next.Text("access_token")) {
			t.Error("revoking an access token must end that token, and no other")
		}

		app.Post(path, M{"token": next.Text("refresh_token")}).Want(200)
		app.Refresh(next).Refused(400, "invalid_grant")
		if peer.Works(next.Text("access_token")) || s.Events("oid.auth.token_revoked") != 2 {
			t.Error("revoking a refresh token must end its family, and each revocation be recorded once")
		}

		public := admin.Client(M{"client_type": "public"})
		tokens = public.Tokens(admin, "openid")
		public.Post(path, M{"token": tokens.Text("refresh_token")}).Want(200)
		public.Refresh(tokens).Refused(400, "invalid_grant")
	})
}

func TestWhoMayIntrospectWhat(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		app, api, usersApp, stranger := admin.Client(), admin.Client(), admin.Client(), s.Signup().Client()
		s.SQL(`UPDATE clients SET owner_id = $1 WHERE id = $2`, admin.ID, usersApp.ID)
		tokens := app.Tokens(admin, "openid read")
		access, refresh := tokens.Text("access_token"), tokens.Text("refresh_token")
		inactive := M{"": M{"active": false}}

		want := M{"active": true, "scope": "openid read", "client_id": app.ClientID, "sub": admin.ID, "token_use": "app", "token_type": "Bearer"}
		app.Introspect(access).Has(want)
		api.Introspect(access).Has(want)
		api.Introspect(admin.Token).Has(M{"active": true, "token_use": "login", "tenant_id": admin.TenantID})
		api.Introspect(app.Machine().Text("access_token")).Has(M{"active": true, "token_use": "machine"})
		usersApp.Introspect(usersApp.Tokens(admin, "read").Text("access_token")).Has(M{"active": true})
		usersApp.Introspect(access).Has(inactive)
		usersApp.Introspect(admin.Token).Has(inactive)
		stranger.Introspect(access).Has(inactive)
		app.Introspect(tokens.Text("id_token")).Has(inactive)

		hint := M{"token_type_hint": "refresh_token"}
		app.Introspect(refresh).Has(M{"active": true, "token_use": "refresh", "aud": nil})
		api.Introspect(refresh).Has(inactive)
		api.Introspect(refresh, hint).Has(M{"active": true})
		stranger.Introspect(refresh, hint).Has(inactive)
		app.Refresh(tokens).Want(200)
		app.Introspect(refresh).Has(inactive)

		s.Form("/api/oauth/introspect", M{"token": access}).Refused(401, "invalid_client")
		admin.Client(M{"client_type": "public"}).Introspect(access).Refused(401, "invalid_client")
		admin.Client(M{"client_type": "secret-optional"}).Introspect(access, M{"client_secret": nil}).Refused(401, "invalid_client")
		app.Introspect("").Refused(400, "invalid_request")
	})
}
