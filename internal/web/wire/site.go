// Package wire is the HTTP that all endpoints and pages share: addresses, limits, parameters and errors.
package wire

import (
	"errors"
	"net/url"
	"path"
	"regexp"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/signup"
)

var plainPath = regexp.MustCompile(`^(/[A-Za-z0-9._~-]+)*$`)

// Site builds every address from the issuer, and never from a request's Host header.
type Site struct {
	origin string
	prefix string
}

// ParseSite checks an issuer. A trailing slash is dropped.
func ParseSite(issuer string) (Site, error) {
	u, err := url.Parse(strings.TrimSuffix(issuer, "/"))
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http":
		return Site{}, errors.New("must be a URL such as https://id.example.com")
	case u.Scheme == "http" && !client.IsLoopback(u.Hostname()):
		return Site{}, errors.New("must use https, unless its host is localhost or a loopback address")
	case u.User != nil || strings.ContainsAny(issuer, "?#"):
		return Site{}, errors.New("must have no user name, query or fragment")
	case !plainPath.MatchString(u.EscapedPath()) || u.Path != "" && path.Clean(u.Path) != u.Path:
		return Site{}, errors.New("must have a path of letters, digits and -._~ only")
	}
	return Site{origin: u.Scheme + "://" + u.Host, prefix: u.Path}, nil
}

// Issuer is the issuer identifier.
func (s Site) Issuer() string {
	return s.origin + s.prefix
}

// Origin is the issuer without its path.
func (s Site) Origin() string {
	return s.origin
}

// URL is the full address of a route.
func (s Site) URL(route string) string {
	return s.Issuer() + route
}

// Path is the address of a route for use within a page.
func (s Site) Path(route string) string {
	return s.prefix + route
}

// Secure reports whether the site is served over https.
func (s Site) Secure() bool {
	return strings.HasPrefix(s.origin, "https:")
}

// Loopback reports whether only this machine can reach the issuer.
func (s Site) Loopback() bool {
	return client.IsLoopback(s.Hostname())
}

// Hostname is the issuer's host, without its port.
func (s Site) Hostname() string {
	return (&url.URL{Host: s.origin[strings.LastIndex(s.origin, "/")+1:]}).Hostname()
}

// These are the routes that one package serves and another hands out.

// The endpoints that pages lead to.
const (
	AuthorizeRoute = "/api/oauth/authorize"
	TokenRoute     = "/api/oauth/token" //nolint:gosec // a path
	LogoutRoute    = "/api/oidc/logout"
	UserInfoRoute  = "/api/oidc/userinfo"
)

// LogoRoute is where a client's logo is served.
func LogoRoute(clientID, version string) string {
	return "/apps/" + clientID + "/logo.png?v=" + version
}

// LogoURL is the full address of a client's logo, or "" if it has none.
func (s Site) LogoURL(clientID, version string) string {
	if version == "" {
		return ""
	}
	return s.URL(LogoRoute(clientID, version))
}

// TenantLogoRoute is where a tenant's logo is served.
func TenantLogoRoute(t tenant.Tenant) string {
	return "/t/" + t.Slug + "/logo.png?v=" + t.LogoVersion
}

// InviteRoute is the page where a tenant's first admin accepts their invitation.
func InviteRoute(invitation signup.Invitation) string {
	return "/t/" + invitation.Tenant.Slug + "/invite?token=" + invitation.Secret
}

// JoinRoute is the page where an invitation to a workspace is accepted.
func JoinRoute(invitation workspace.Invitation) string {
	return "/t/" + invitation.Tenant.Slug + "/join?token=" + invitation.Secret
}
