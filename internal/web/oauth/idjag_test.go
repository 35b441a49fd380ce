package oauth_test

import (
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const jwtBearer, notes = "urn:ietf:params:oauth:grant-type:jwt-bearer", "https://notes.example.com/mcp"

// companyApp is a client that a company's provider authorizes.
type companyApp struct {
	Company
	App
	issuer string
}

func newCompanyApp(s *Server, changes ...M) companyApp {
	c := s.Company()
	own := c.Tenant.Own()
	return companyApp{c, c.Tenant.Client(M{"grant_types": []string{jwtBearer, "refresh_token"}}.With(changes...)).On(own), own.URL}
}

func (a companyApp) grant(changes ...M) string {
	return a.Provider.Sign("oauth-id-jag+jwt", Person("ann@corp.example", M{"aud": a.issuer, "client_id": a.ClientID, "scope": "openid read"}).With(changes...))
}

func (a companyApp) bring(assertion string, changes ...M) Reply {
	return a.Post("/api/oauth/token", M{"grant_type": jwtBearer, "assertion": assertion}.With(changes...))
}

func TestAnIDJAGGivesATokenForItsWorkspaceAlone(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		a := newCompanyApp(s)
		s.Get(a.issuer+"/.well-known/oauth-authorization-server", "").Has(M{"authorization_grant_profiles_supported.0": "urn:ietf:params:oauth:grant-profile:id-jag"})
		grant, here := a.grant(), []string{a.Team.ID}
		if replies := Race(4, func(int) Reply { return a.bring(grant, M{"code": ""}) }); len(replies[200]) != 4 {
			t.Fatalf("got %v", replies)
		}
		a.HasMembers("ann@corp.example member")
		a.SignIn("ann@corp.example").Browser().Open(a.Tenant.Page("/connections")).Says("Design")

		bob := a.Account("bob@corp.example", true)
		bob.Workspace("His own")
		a.Owner.API("PUT", a.Path(""), M{"sso_required": true}).Want(200)
		token := a.bring(a.grant(Person(bob.Email), M{"aud": []string{a.issuer}, "scope": "read groups"})).
			Has(M{"user_id": bob.ID, "workspace_ids": here, "refresh_token": nil, "id_token": nil}).Text("access_token")
		a.Introspect(token).Has(M{"token_use": "app", "workspace_ids": here})
		s.Get("/api/workspaces", token).Lists("id", a.Team.ID)
		a.Owner.API("DELETE", a.Path("/members/"+bob.ID), nil).Want(200)
		a.Introspect(token).Has(M{"active": false})
	})
}

func TestAnIDJAGsScopeAndResourceOnlyShrink(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		a := newCompanyApp(s, M{"scopes": []string{"read", "write", "users:manage"}})
		for _, address := range []string{notes, "https://billing.example.com"} {
			a.Tenant.API("POST", "/api/resources", M{"address": address}).Want(201)
		}
		a.bring(a.grant(M{"scope": "read groups users:manage unknown", "resource": notes})).Has(M{"scope": "read", "resource": notes}).
			Claims("access_token").Has(M{"aud": notes})
		a.bring(a.grant(), M{"scope": "read write"}).Has(M{"scope": "read"})
		a.bring(a.grant(M{"scope": nil}), M{"scope": "write", "resource": notes}).Has(M{"scope": "write", "resource": notes})
		a.bring(a.grant(), M{"scope": "write"}).Refused(400, "invalid_scope")
		a.bring(a.grant(M{"resource": notes}), M{"resource": "https://billing.example.com"}).Refused(400, "invalid_target")
		a.bring(a.grant(M{"resource": "https://unknown.example.com"})).Refused(400, "invalid_target")
	})
}

func TestABadIDJAGIsRefused(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		a, now := newCompanyApp(s), s.DB.Now()
		forger := a
		forger.Provider = s.OpenID()
		a.Tenant.Assign(a.Account("boss@corp.example", true), a.Tenant.Role("roles:manage"))
		a.Account("unverified@corp.example", false)
		careful := a.Account("careful@corp.example", true)
		secret, _ := careful.AddTOTP()
		a.SignIn(careful.Email).Lacks("Sign out")
		for grant, says := range map[string]string{
			a.Provider.Sign("JWT", Person("ann@corp.example", M{"aud": a.issuer, "client_id": a.ClientID})): "typ",
			forger.grant():                                                 "as its iss",
			forger.grant(M{"iss": a.Provider.URL}):                         "not signed by a key",
			a.grant(M{"email": a.Member.Email}):                            "domain that a workspace has proved",
			a.grant(M{"email": nil}):                                       "must have an email",
			a.grant(M{"email_verified": false}):                            "not verified",
			a.grant(M{"sub": nil}):                                         "is missing",
			a.grant(M{"aud": s.URL}):                                       "as its one aud",
			a.grant(M{"aud": []string{a.issuer, "https://other.example"}}): "as its one aud",
			a.grant(M{"client_id": "another"}):                             "another client_id",
			a.grant(M{"jti": ""}):                                          "must have jti",
			a.grant(M{"exp": now.Add(2 * time.Hour).Unix()}):               "within an hour",
			a.grant(M{"exp": now.Add(-2 * time.Minute).Unix()}):            "has expired",
			a.grant(M{"cnf": M{"jkt": "abc"}}):                             "bound to a key",
			a.grant(M{"cnf": M{"x5t#S256": "abc"}}):                        "only by cnf.jkt",
			a.grant(Person("boss@corp.example")):                           "cannot speak for one",
			a.grant(Person("unverified@corp.example")):                     "must first sign in",
			a.grant(Person(careful.Email)):                                 "must first sign in",
			"eyJhbGciOiJub25lIn0.e30.":                                     "asymmetric",
		} {
			a.bring(grant).Refused(400, "invalid_grant", says)
		}
		a.Logged("another client_id")
		a.bring(a.grant(), M{"client_secret": ""}).Want(401)
		plain := companyApp{a.Company, a.Tenant.Client().On(a.Tenant.Own()), a.issuer}
		plain.bring(plain.grant()).Refused(400, "unauthorized_client")
		other := newCompanyApp(s)
		other.Provider = a.Provider
		other.bring(other.grant()).Refused(400, "invalid_grant", "as its iss")
		a.HasMembers()

		s.Advance(time.Minute)
		a.SignIn(careful.Email).Submit("/second", M{"otp": s.OTP(secret)})
		a.bring(a.grant(Person(careful.Email))).Want(200)
	})
}

func TestAnIDJAGYieldsToApprovalAndDeprovisioning(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		a := newCompanyApp(s)
		bob, admin := a.Account("bob@corp.example", true), a.Team.Admin
		grant := a.grant(Person(bob.Email))
		admin.API("PUT", a.Path(""), M{"app_approval": true}).Want(200)
		a.bring(grant).Refused(400, "invalid_grant", "have not allowed the app")
		admin.API("PUT", a.Path("/allowed-apps/"+a.ClientID), nil).Want(200)
		token := a.bring(grant).Want(200).Text("access_token")
		admin.API("GET", a.Path("/grants"), nil).Lists("client_id", a.ClientID)

		scim := admin.API("POST", a.Path("/scim"), nil)
		made := s.API("POST", scim.Text("url")+"/Users", scim.Text("token"), M{"userName": bob.Email}).Want(201)
		s.API("DELETE", made.Text("meta.location"), scim.Text("token"), nil).Want(204)
		a.Introspect(token).Has(M{"active": false})
		a.bring(grant).Refused(400, "invalid_grant", "deprovisioned")
	})
}

func TestAnIDJAGsWorkspaceDoesNotJoinWhatTheUserApproved(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c := s.Company()
		app, bob := c.Tenant.Client(M{"grant_types": []string{jwtBearer, "authorization_code"}}), c.Account("bob@corp.example", true)
		a, b, asked := companyApp{c, app.On(c.Tenant.Own()), c.Tenant.Own().URL}, bob.Browser(), M{"scope": "read write"}
		b.Open(app.AuthorizePath(asked)).Approve().Code()
		a.bring(a.grant(Person(bob.Email), M{"scope": "read"})).Has(M{"workspace_ids": []string{c.ID}})
		app.Exchange(b.Open(app.AuthorizePath(asked, M{"prompt": "none"})).Code()).Has(M{"scope": "read write", "workspace_ids": nil})
	})
}
