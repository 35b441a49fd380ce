package connection

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/saml"
)

// Person is who a connection's provider says is there.
type Person struct {
	// Issuer is the provider that the connection had then.
	Issuer                              string
	Subject, Email, FirstName, LastName string
	// Doubt is why the provider's word for the address does not count, if it does not.
	Doubt string
	// AuthTime is zero if the provider did not say.
	AuthTime time.Time
	// Arrived is all that it said, cut short, for a test to show.
	Arrived []Attribute `json:",omitempty"`
}

// Attribute is one thing that a provider said.
type Attribute struct {
	Name, Value string
}

// Proof keys the person by the connection too, since any workspace can load metadata that has another's entity ID.
func (c Connection) Proof(p Person) identity.Proof {
	return identity.Proof{Kind: identity.SSO, Origin: c.ID + " " + p.Issuer, Subject: p.Subject, Handle: p.Email}
}

// idOf returns the id of the connection that proved an identity, or "".
func idOf(i identity.Identity) string {
	if connectionID, _, _ := strings.Cut(i.Origin, " "); i.Kind == identity.SSO {
		return connectionID
	}
	return ""
}

// SignsIn reports whether any of a user's identities is at a connection that they could sign in through.
func SignsIn(ctx context.Context, r db.Reader, t tenant.Tenant, u user.User, held []identity.Identity) (bool, error) {
	candidates, err := ForAddress(ctx, r, t, u.Email)
	linked := func(c Connection) bool {
		return slices.ContainsFunc(held, func(i identity.Identity) bool { return idOf(i) == c.ID })
	}
	return !u.Manages() && slices.ContainsFunc(candidates, linked), err
}

const entraClaims = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"

// The names that providers use unless they are told otherwise. Letter case does not matter.
var (
	emailNames     = []string{"email", "mail", "emailaddress", entraClaims + "emailaddress", "urn:oid:0.9.2342.19200300.100.1.3"}
	firstNameNames = []string{"firstname", "first_name", "givenname", "given_name", entraClaims + "givenname", "urn:oid:2.5.4.42"}
	lastNameNames  = []string{"lastname", "last_name", "surname", "sn", "family_name", entraClaims + "surname", "urn:oid:2.5.4.4"}
	// Entra's NameID is by default the user's principal name, which changes with their surname.
	subjectNames = []string{"http://schemas.microsoft.com/identity/claims/objectidentifier", "urn:oasis:names:tc:saml:attribute:subject-id"}
)

// said is what a provider has said, by name.
type said map[string][]string

// first returns the value of the configured name, or without one that of the first usual name that is there.
func (s said) first(configured string, usual []string) string {
	if configured != "" {
		usual = []string{configured}
	}
	names := slices.Sorted(maps.Keys(s))
	for _, wanted := range usual {
		if at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) }); at >= 0 {
			return cmp.Or(s[names[at]]...)
		}
	}
	return ""
}

func (c Connection) person(s said) Person {
	const maxShown = 60
	p := Person{
		Issuer: c.Issuer(), Email: user.NormalEmail(s.first(c.Attributes.Email, emailNames)),
		FirstName: s.first(c.Attributes.FirstName, firstNameNames), LastName: s.first(c.Attributes.LastName, lastNameNames),
	}
	for _, name := range slices.Sorted(maps.Keys(s))[:min(len(s), maxShown)] {
		p.Arrived = append(p.Arrived, Attribute{fmt.Sprintf("%.200s", name), fmt.Sprintf("%.300s", strings.Join(s[name], ", "))})
	}
	return p
}

func (c Connection) fromAssertion(a saml.Assertion) Person {
	p := c.person(a.Attributes)
	if c.Attributes.Email == "" && (a.NamesAddress() || p.Email == "" && user.DomainOf(a.NameID) != "") {
		p.Email = user.NormalEmail(a.NameID)
	}
	if p.Subject, p.AuthTime = said(a.Attributes).first("", subjectNames), a.AuthTime; !a.Transient() {
		p.Subject = cmp.Or(p.Subject, a.NameID)
	}
	p.Subject = cmp.Or(p.Subject, p.Email)
	p.Arrived = append([]Attribute{{"NameID", fmt.Sprintf("%.300s", a.NameID)}, {"NameID format", fmt.Sprintf("%.200s", a.NameIDFormat)}}, p.Arrived...)
	return p
}

func (c Connection) fromClaims(claims provider.Claims) Person {
	s := said{}
	for name, value := range claims {
		text, _ := json.Marshal(value)
		if _, plain := value.(string); plain || value == nil {
			text = []byte(claims.Text(name))
		}
		s[name] = []string{string(text)}
	}
	p := c.person(s)
	if p.Subject = claims.Text("sub"); p.FirstName == "" {
		p.FirstName, p.LastName, _ = strings.Cut(claims.Text("name"), " ")
	}
	if seconds, ok := claims["auth_time"].(float64); ok {
		p.AuthTime = time.Unix(int64(seconds), 0)
	}
	switch {
	case strings.EqualFold(claims.Text("email_verified"), "false") && p.Email == user.NormalEmail(claims.Text("email")):
		p.Doubt = "the provider says that the address is not verified"
	case c.OIDC.Issuer == provider.GoogleIssuer && claims.Text("hd") == "":
		// Anyone who could once read a company's mailbox can have a private account with its address.
		p.Doubt = "it is a private Google account, and not one of a Google Workspace"
	}
	return p
}
