package login_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestWithAProductsLoginOnlyAdminsSignInAtLintel(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		const account = "https://product.example.com/settings"
		admin := s.Signup()
		admin.SetPolicy(M{"open_registration": true})
		member, app := admin.Member(), admin.Client()
		earlier, tokens := member.Browser(), app.Tokens(member, "openid")
		ask := func(u User) { s.Post("/api/auth/reset", M{"tenant_id": u.TenantID, "email": u.Email}).Want(204) }
		ask(member)
		reset := s.Mail(member.Email).Link
		admin.API("POST", "/api/invitations", M{"email": "guest@example.com"}).Want(204)
		invitation := s.Mail("guest@example.com").Link
		product := admin.Product(M{"account_url": account})

		s.Post("/api/auth/login", member.Credentials()).Refused(401, "invalid_credentials")
		s.Post("/api/auth/refresh", M{"refresh_token": member.RefreshToken}).Want(401)
		s.Form(member.Page("/login"), member.Credentials()).Want(401)
		s.Form("/login", member.Credentials(M{"organization": admin.Slug})).Want(401)
		s.Form(admin.Page("/register"), SignupBody()).Want(403)
		s.Get(app.AuthorizePath(), member.Token).Want(401)
		earlier.Open(member.Page("/account")).Handle()
		for _, link := range []string{reset, invitation} {
			s.Browser().Open(link).Want(403).Says("Only admins")
		}
		admin.API("POST", "/api/invitations", M{"email": "guest@example.com"}).Refused(409, "conflict", "management")
		if ask(member); len(s.Mails()) > 0 || !s.Works(tokens.Text("access_token")) {
			t.Error("a reset was mailed, or an app lost its token")
		}

		b := s.Browser()
		page := product.SignIn(b.Open(admin.Page("/account")), M{"id": 42, "name": "Ada"})
		_, form := page.Form("/logout")
		for _, route := range []string{"/register", "/forgot", "/account/email", "/link/email", "/security/password", "/security/totp", "/security/passkeys"} {
			if to := b.Open(admin.Page(route)).Header.Get("Location"); to != account {
				t.Errorf("%s leads to %q", route, to)
			}
		}
		for _, route := range []string{"/account", "/account/email", "/security/password", "/security/passkeys/challenge", "/workspaces"} {
			b.Send("POST", admin.Page(route), form.Encode()+"&password=a+new+password&first_name=Eve&name=Mine&email=e@example.com").Want(403)
		}

		console := b.Open(admin.Page("/console")).Want(403).Follow("Sign in as an admin").SignIn(admin).Says("Overview")
		console.Submit("/logout", nil).Says("You have signed out", "as an admin").Follow("Forgot your password?").Submit("/forgot", M{"email": admin.Email})
		b.Open(s.Mail(admin.Email).Link).Submit("/reset", M{"password": Password}).Says("Overview")
		admin = admin.Login()
		b.Open(app.AuthorizePath()).Handle()
		b.Open(admin.Client(M{"scopes": []string{"users:manage"}}).AuthorizePath(M{"scope": "users:manage"})).Approve().Code()
		s.Get(app.AuthorizePath(), admin.Token).Code()

		admin.SetPolicy(M{"login_url": ""})
		member.Login()
	})
}

func TestAProductsSignInNeverCarriesAnAdminsPowers(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		product, app, b := admin.Product(), admin.Client(M{"first_party": true}), s.Browser()
		tokens := app.Exchange(product.SignIn(b.Open(app.AuthorizePath()), M{"id": 42}).Code())
		sent := b.Open(app.AuthorizePath())
		onItsWay := product.Accept(sent, M{"id": 42}).Text("redirect_to")
		admin.Assign(User{ID: tokens.Text("user_id")}, admin.Role("users:manage")).Want(200)

		b.Open(admin.Page("/console/users")).Says("Sign in as an admin")
		b.Open(onItsWay).Want(403)
		product.Accept(sent, M{"id": 42}).Refused(403, "forbidden", "admin")
		if s.Works(tokens.Text("access_token")) {
			t.Error("a token goes on where the product's ban cannot reach it")
		}
	})
}

func TestAProductsAddressesMustBeSafe(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		for _, field := range []string{"login_url", "logout_url", "account_url"} {
			for _, address := range []string{"http://example.com/in", "javascript:alert(1)", "/login", "https://a@example.com", "https://example.com/a b"} {
				admin.API("PATCH", "/api/tenants/"+admin.TenantID+"/policy", M{field: address}).Refused(400, "validation_error", field)
			}
			admin.SetPolicy(M{field: "http://127.0.0.1:4000/in"})
			admin.API("PATCH", "/api/tenants/"+admin.TenantID+"/policy", M{"preset": "ogs"}).Has(M{field: "http://127.0.0.1:4000/in"})
		}
	})
}
