package servertest

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	// Password is that of every user made here.
	Password = "correct horse battery"
	// Callback is the redirect URI of every client made here.
	Callback = "https://app.example.com/callback"

	// Verifier is the PKCE example of RFC 7636, appendix B.
	Verifier = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	// Challenge is the S256 challenge of Verifier.
	Challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
)

// User is a signed-in user.
type User struct {
	ID, TenantID, Slug, Email string
	Token, RefreshToken       string

	s *Server
}

func unique(prefix string) string {
	return prefix + strings.ToLower(rand.Text()[:8])
}

// SignupBody is a valid body for /api/signup.
func SignupBody(changes ...M) M {
	return M{
		"email": unique("admin-") + "@example.com", "password": Password,
		"first_name": "Alice", "last_name": "Doe", "organization_name": "Acme",
	}.With(changes...)
}

// Signup makes a tenant, and returns its admin. The mail that asks them to verify their address is dropped, and not counted.
func (s *Server) Signup(changes ...M) User {
	s.T.Helper()
	r := s.Post("/api/signup", SignupBody(changes...)).Want(http.StatusCreated)
	s.dropMail(r.Text("tenant.id"))
	if s.URL != s.origin {
		// That is another tenant's issuer.
		s = s.At(s.origin)
	}
	s.Enter(r.Text("tenant.id"))
	return User{
		s: s, ID: r.Text("user.id"), TenantID: r.Text("tenant.id"), Slug: r.Text("tenant.slug"), Email: r.Text("user.email"),
		Token: r.Text("token"), RefreshToken: r.Text("refresh_token"),
	}
}

// API makes a request as the user.
func (u User) API(method, path string, body M) Reply {
	u.s.T.Helper()
	return u.s.API(method, path, u.Token, body)
}

// Page is the address of a page of the user's tenant.
func (u User) Page(route string) string {
	return "/t/" + u.Slug + route
}

// Credentials is the user's body for /api/auth/login.
func (u User) Credentials(changes ...M) M {
	return M{"email": u.Email, "password": Password, "tenant_id": u.TenantID}.With(changes...)
}

// Member has the admin u add a user with no role, and signs them in.
func (u User) Member() User {
	u.s.T.Helper()
	member := User{s: u.s, TenantID: u.TenantID, Slug: u.Slug, Email: unique("member-") + "@example.com"}
	u.API(http.MethodPost, "/api/users", M{"email": member.Email, "password": Password, "first_name": "Bob", "last_name": "Smith"}).
		Want(http.StatusCreated)
	return member.Login()
}

// Login signs the user in again.
func (u User) Login() User {
	u.s.T.Helper()
	r := u.s.Post("/api/auth/login", u.Credentials()).Want(http.StatusOK)
	u.ID, u.Token, u.RefreshToken = r.Text("user_id"), r.Text("access_token"), r.Text("refresh_token")
	return u
}

// SetPolicy changes fields of the tenant's policy.
func (u User) SetPolicy(changes M) {
	u.s.T.Helper()
	u.API(http.MethodPatch, "/api/tenants/"+u.TenantID+"/policy", changes).Want(http.StatusOK)
}

// Role has the admin u create a role, and returns its id.
func (u User) Role(permissions ...string) string {
	u.s.T.Helper()
	return u.API(http.MethodPost, "/api/roles", M{"name": unique("role-"), "permissions": append([]string{}, permissions...)}).
		Want(http.StatusCreated).Text("id")
}

// Assign has u replace another user's roles.
func (u User) Assign(to User, roleIDs ...string) Reply {
	u.s.T.Helper()
	return u.API(http.MethodPut, "/api/users/"+to.ID+"/roles", M{"role_ids": append([]string{}, roleIDs...)})
}

// Holder has the admin u add a user whose one role has these permissions. The mail about that is dropped.
func (u User) Holder(permissions ...string) User {
	u.s.T.Helper()
	holder := u.Member()
	u.Assign(holder, u.Role(permissions...)).Want(http.StatusOK)
	u.s.dropMail(u.TenantID)
	return holder
}

// Operator makes the first operator, through the setup link.
func (s *Server) Operator() User {
	s.T.Helper()
	link, err := s.Node.SetupLink(s.T.Context())
	s.Check(err)
	_, token, _ := strings.Cut(link, "=")
	body := SignupBody(M{"token": token, "organization_name": unique("ops-")})
	s.Form("/setup", body).Want(http.StatusSeeOther)
	u := User{s: s}
	s.Check(db.Get(s.T.Context(), s.DB, `SELECT email, tenant_id, slug FROM users JOIN tenants ON tenants.id = tenant_id WHERE email = $1`,
		body["email"]).Scan(&u.Email, &u.TenantID, &u.Slug))
	return u.Login()
}

// App is a client, with the admin who made it.
type App struct {
	ID, ClientID, Secret string
	Admin                User

	s *Server
}

// Client has the admin u create a confidential third-party client that may use every grant.
func (u User) Client(changes ...M) App {
	u.s.T.Helper()
	body := M{
		"name": unique("App "), "client_type": "confidential", "first_party": false, "redirect_uris": []string{Callback},
		"grant_types": []string{"authorization_code", "client_credentials"},
	}
	if body.With(changes...)["client_type"] == "public" {
		delete(body, "grant_types")
	}
	r := u.API(http.MethodPost, "/api/clients", body.With(changes...)).Want(http.StatusCreated)
	return App{s: u.s, Admin: u, ID: r.Text("id"), ClientID: r.Text("client_id"), Secret: r.Text("client_secret")}
}

// On returns the app as it talks to another node.
func (a App) On(s *Server) App {
	a.s = s
	return a
}

// AuthorizePath is the address of an authorization request.
func (a App) AuthorizePath(changes ...M) string {
	params := M{"response_type": "code", "client_id": a.ClientID, "redirect_uri": Callback, "scope": "openid", "state": "xyz"}
	return "/api/oauth/authorize?" + params.With(changes...).Encode()
}

// Authorize makes an authorization request with the admin's login token.
func (a App) Authorize(changes ...M) Reply {
	a.s.T.Helper()
	return a.s.Get(a.AuthorizePath(changes...), a.Admin.Token)
}

// Post posts a form with the client's credentials in it.
func (a App) Post(path string, fields ...M) Reply {
	a.s.T.Helper()
	return a.s.Form(path, M{"client_id": a.ClientID, "client_secret": a.Secret}.With(fields...))
}

func (a App) token(fields M, changes []M) Reply {
	a.s.T.Helper()
	return a.Post("/api/oauth/token", append([]M{fields}, changes...)...)
}

// Exchange redeems a code.
func (a App) Exchange(code string, changes ...M) Reply {
	a.s.T.Helper()
	return a.token(M{"grant_type": "authorization_code", "code": code, "redirect_uri": Callback}, changes)
}

// Refresh redeems the refresh token of an earlier reply.
func (a App) Refresh(tokens Reply, changes ...M) Reply {
	a.s.T.Helper()
	return a.token(M{"grant_type": "refresh_token", "refresh_token": tokens.Text("refresh_token")}, changes)
}

// Machine asks for a token with the client's own credentials.
func (a App) Machine(changes ...M) Reply {
	a.s.T.Helper()
	return a.token(M{"grant_type": "client_credentials"}, changes)
}

// Tokens runs the whole code flow, with PKCE, for a user.
func (a App) Tokens(u User, scope string) Reply {
	a.s.T.Helper()
	code := a.s.Get(a.AuthorizePath(M{"scope": scope, "code_challenge": Challenge, "code_challenge_method": "S256"}), u.Token).Code()
	return a.Exchange(code, M{"code_verifier": Verifier}).Want(http.StatusOK)
}

// Introspect asks about a token.
func (a App) Introspect(token string, changes ...M) Reply {
	a.s.T.Helper()
	return a.Post("/api/oauth/introspect", append([]M{{"token": token}}, changes...)...)
}

// Register has the user register a confidential app of their own. Its ID is its number.
func (u User) Register(changes ...M) App {
	u.s.T.Helper()
	r := u.API(http.MethodPost, "/api/v1/me/api_clients/", M{"name": unique("App "), "redirect_uris": Callback}.With(changes...)).
		Want(http.StatusCreated)
	return App{s: u.s, Admin: u, ID: fmt.Sprint(r.Number("id")), ClientID: r.Text("client_id"), Secret: r.Text("client_secret")}
}

// RowID is the id by which pages and the management API know the app.
func (a App) RowID() string {
	a.s.T.Helper()
	rowID, err := db.Column[string](db.Get(a.s.T.Context(), a.s.DB, `SELECT id FROM clients WHERE client_id = $1`, a.ClientID))
	a.s.Check(err)
	return rowID
}

// Workspace has the user create a workspace, and returns its id. If there are more users, the first is an admin who adds the rest.
func (u User) Workspace(name string, more ...User) string {
	u.s.T.Helper()
	id := u.API(http.MethodPost, "/api/workspaces", M{"name": name}).Want(http.StatusCreated).Text("id")
	for i := 1; i < len(more); i++ {
		more[0].API(http.MethodPut, "/api/workspaces/"+id+"/members/"+more[i].ID, nil).Want(http.StatusOK)
	}
	return id
}
