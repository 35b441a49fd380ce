package servertest

import (
	"net/http"
	"slices"
	"strings"
)

// Company is a [Team] whose workspace has proved the domain corp.example, for a connection to an OpenID provider.
type Company struct {
	Team
	Provider     *OpenID
	ConnectionID string
}

// Company makes one.
func (s *Server) Company() Company {
	s.T.Helper()
	c := Company{Team: s.Team(), Provider: s.OpenID()}
	c.Tenant.SetPolicy(M{"workspace_sso": true})
	c.ConnectionID = c.Connect(c.Tenant, c.Provider.Connection("corp.example")).Want(http.StatusCreated).Text("id")
	s.dropMail(c.Tenant.TenantID)
	return c
}

// Connection is the body that connects the provider.
func (o *OpenID) Connection(domains ...string) M {
	return M{"kind": "oidc", "discovery_url": o.URL, "client_id": "lintel", "client_secret": OutsideSecret, "domains": append([]string{}, domains...)}
}

// Connect has a user add a connection to the workspace.
func (w Team) Connect(by User, body M) Reply {
	by.s.T.Helper()
	return by.API(http.MethodPost, w.Path("/connections"), body)
}

// Depart opens a connection's own address.
func (w Team) Depart(b *Browser, connectionID string) Page {
	b.s.T.Helper()
	return b.Open(w.Tenant.Page("/sso/" + connectionID))
}

// Person is the claims of the provider's person with an address.
func Person(email string, changes ...M) M {
	return M{"sub": "id of " + email, "email": email, "given_name": "Ann", "family_name": "Lee"}.With(changes...)
}

// SignIn takes a new browser through the provider.
func (c Company) SignIn(email string, changes ...M) Page {
	c.Tenant.s.T.Helper()
	return c.Provider.SignIn(c.Depart(c.Tenant.s.Browser(), c.ConnectionID), Person(email, changes...))
}

// Account has the tenant's admin add a user with a password and an address of their choosing, and signs them in.
func (c Company) Account(email string, verified bool) User {
	u := User{s: c.Tenant.s, TenantID: c.Tenant.TenantID, Slug: c.Tenant.Slug, Email: email}
	u.s.T.Helper()
	c.Tenant.API(http.MethodPost, "/api/users", M{"email": email, "password": Password, "first_name": "Bob", "email_verified": verified}).Want(http.StatusCreated)
	return u.Login()
}

// HasMembers checks who is in the workspace beside the team's own, each as an address and a role.
func (c Company) HasMembers(want ...string) {
	c.Tenant.s.T.Helper()
	var members []string
	all := c.Tenant.API(http.MethodGet, c.Path("/members"), nil).Want(http.StatusOK)
	roles := strings.Fields(all.Column("role"))
	for i, email := range strings.Fields(all.Column("email")) {
		if !strings.HasSuffix(email, "@example.com") {
			members = append(members, email+" "+roles[i])
		}
	}
	if !slices.Equal(members, want) {
		c.Tenant.s.T.Errorf("want the members %q, got %q", want, members)
	}
}

// Logged checks that the workspace's log of failures has a phrase.
func (c Company) Logged(phrase string) {
	c.Tenant.s.T.Helper()
	if causes := c.Tenant.API(http.MethodGet, c.Path("/sso-failures"), nil).Want(http.StatusOK).Column("cause"); !strings.Contains(causes, phrase) {
		c.Tenant.s.T.Errorf("want %q among the failures: %s", phrase, causes)
	}
}

// Browser is the one that the page is open in.
func (p Page) Browser() *Browser {
	return p.browser
}
