package wire

import (
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/signup"
)

// These are the routes that one door serves and another hands out.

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
