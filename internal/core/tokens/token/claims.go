package token

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

const (
	// loginClientID stands in for the client_id that RFC 9068 §2.2 requires and a login lacks.
	loginClientID = "lintel"

	maxIDTokenLife = time.Hour
	idTokenType    = "JWT"
)

// Claims is the payload of a JWT, or of a reply that describes a token or its user.
type Claims map[string]any

// SupportedClaims lists the claims that tokens and UserInfo can carry.
func SupportedClaims() []string {
	claims := []string{
		"sub", "iss", "aud", "exp", "iat", "tenant_id", "email", "name", "roles", "permissions",
		"email_verified", "given_name", "family_name", "updated_at", "auth_time", "nonce", "at_hash", "groups", "amr", "acr", "sid",
		"preferred_username", "picture", "locale", "zoneinfo", "phone_number", "phone_number_verified",
	}
	for _, r := range identity.Releases() {
		claims = append(claims, r.HandleClaim, r.SubjectClaim)
	}
	return slices.DeleteFunc(claims, func(name string) bool { return name == "" })
}

// trusted reports whether the holder may see the user whatever its scopes.
func (h Holder) trusted() bool {
	return h.Kind() == caller.Login || h.Kind() == caller.App && h.Client.FirstParty
}

func (s *Service) issuerOf(f Family) string {
	return s.Issuer.Of(f.TenantID, f.Issuer).URL()
}

// AccessClaims describes an access token (RFC 9068 §2.2).
func (s *Service) AccessClaims(a Access) Claims {
	claims := Claims{
		"iss": s.issuerOf(a.Family), "aud": cmp.Or(a.Audience, s.Issuer.Audience), "sub": a.Subject(a.Naming()), "jti": a.ID,
		"iat": a.IssuedAt.Unix(), "exp": a.ExpiresAt.Unix(),
		"tenant_id": a.Tenant.ID, "client_id": cmp.Or(a.clientID(), loginClientID), "token_use": a.Kind(),
	}
	if a.Family.Issuer != "" {
		// It tells an API that iss alone proves the tenant.
		claims["tenant_issuer"] = true
	}
	if a.Kind() != caller.Login {
		claims["scope"] = a.Scope.String()
	}
	if a.Kind() == caller.Installation {
		claims["installation_id"] = a.Installation.ID
	}
	if a.User.ID != "" {
		claims["amr"] = a.Family.Methods
	} else {
		// An API that takes both kinds of token can then read these without looking first.
		claims["roles"], claims["permissions"] = []string{}, []string{}
	}
	if len(a.Actors) > 0 {
		claims["act"] = actClaim(a.Actors)
	}
	if a.Thumbprint != "" {
		claims["cnf"] = Claims{"jkt": a.Thumbprint}
	}
	if a.ByWorkspace() {
		claims["workspace_ids"] = a.PublicWorkspaceIDs()
	}
	if a.Tenant.Policy.Installations {
		a.addRoles(claims)
	}
	maps.Copy(claims, a.tenantClaims())
	if a.trusted() {
		maps.Copy(claims, a.profile())
		claims["permissions"] = a.User.Roles.Permissions()
	}
	return claims
}

// IntrospectionClaims is AccessClaims with what would make every tenant's JWTs longer.
func (s *Service) IntrospectionClaims(a Access) Claims {
	claims := s.AccessClaims(a)
	claims["token_type"] = a.Scheme()
	a.addRoles(claims)
	return claims
}

func (a Access) addRoles(claims Claims) {
	if len(a.Workspaces) > 0 && a.User.ID != "" {
		claims["workspace_roles"] = a.Workspaces.Roles(a.Naming())
	}
}

// RefreshClaims describes a refresh token. It has no audience and a token_use of its own,
// so that an API cannot mistake it for an access token.
func (s *Service) RefreshClaims(r Refresh, h Holder) Claims {
	return Claims{
		"iss": s.issuerOf(r.Family), "sub": Access{Holder: h, Family: r.Family}.PublicUserID(), "iat": r.IssuedAt.Unix(), "exp": r.ExpiresAt.Unix(),
		"tenant_id": r.Family.TenantID, "client_id": cmp.Or(r.Family.ClientID, loginClientID),
		"token_use": "refresh", "scope": r.Family.Scope.String(),
	}
}

// idClaims is the payload of an ID token (OpenID Connect Core §2).
func (s *Service) idClaims(set *Set, mint MintRequest, algorithm string) Claims {
	// The hash is the one that the signature uses.
	hash := sha256.New()
	if algorithm == keys.EdDSA {
		hash = sha512.New()
	}
	hash.Write([]byte(set.AccessToken))
	digest, claims := hash.Sum(nil), set.releasedIn(InIDToken)
	maps.Copy(claims, Claims{
		"iss": s.issuerOf(set.Family), "aud": set.Client.ClientID, "auth_time": set.Family.AuthTime.Unix(), "amr": set.Family.Methods, "sid": set.Family.SessionID,
		"iat": set.IssuedAt.Unix(), "exp": min(set.ExpiresAt.Unix(), set.IssuedAt.Add(maxIDTokenLife).Unix()),
		"at_hash": base64.RawURLEncoding.EncodeToString(digest[:len(digest)/2]),
	})
	claims.addKnown(map[string]string{"nonce": mint.Nonce, "acr": mint.ACR})
	return claims
}

// UserInfo is what the token's holder may know of its user (OpenID Connect Core §5.3).
func (a Access) UserInfo() (Claims, error) {
	if a.User.ID == "" {
		return nil, fault.New(fault.InsufficientScope, "a client_credentials token has no user; use a token that a user approved")
	}
	claims := a.releasedIn(InUserInfo)
	if a.trusted() {
		maps.Copy(claims, a.profile())
	}
	return claims, nil
}

// profile is what a trusted holder sees.
func (h Holder) profile() Claims {
	claims := Claims{"email_verified": h.User.EmailVerified, "roles": h.User.Roles.Names()}
	claims.addKnown(map[string]string{"email": h.User.Email, "name": h.User.FullName()})
	return claims
}

// addKnown leaves out a claim that has no value (OpenID Connect Core §5.3.2).
func (c Claims) addKnown(values map[string]string) {
	for name, value := range values {
		if value != "" {
			c[name] = value
		}
	}
}

// The places that a single claim can be asked for in (OpenID Connect Core §5.5).
const (
	InUserInfo = "userinfo "
	InIDToken  = "id_token "
)

// ScopeOf returns the scope that releases a claim which can be asked for singly, or "".
func ScopeOf(claim string) string {
	switch claim {
	case "name", "given_name", "family_name", "updated_at", "preferred_username", "picture", "locale", "zoneinfo":
		return scope.Profile
	case "email", "email_verified":
		return scope.Email
	case "phone_number", "phone_number_verified":
		return scope.Phone
	}
	return ""
}

// releasedIn adds the claims that were asked for singly, for as long as the client may have their scope.
func (a Access) releasedIn(place string) Claims {
	claims := a.released()
	for _, asked := range a.Family.Claims {
		if name, here := strings.CutPrefix(asked, place); here && (len(a.Client.Scopes) == 0 || a.Client.Scopes.Covers(ScopeOf(name))) {
			if value, known := (Access{Holder: a.Holder, Scope: scope.Set{ScopeOf(name)}}).released()[name]; known {
				claims[name] = value
			}
		}
	}
	return claims
}

// released is what the token's scopes let its holder see (OpenID Connect Core §5.4).
func (a Access) released() Claims {
	claims := Claims{"sub": a.PublicUserID(), "tenant_id": a.Tenant.ID}
	u := a.User
	if a.Scope.Covers(scope.Profile) || a.Scope.Covers(scope.Read) {
		if u.Managed && u.LastName == "" {
			// A product sends a whole name.
			u.FirstName = ""
		}
		claims["updated_at"] = u.UpdatedAt.Unix()
		claims.addKnown(map[string]string{"name": a.User.FullName(), "given_name": u.FirstName, "family_name": u.LastName, "preferred_username": u.Username})
	}
	if a.Scope.Covers(scope.Profile) {
		claims.addKnown(map[string]string{"picture": u.Picture, "locale": u.Locale, "zoneinfo": u.Zoneinfo})
	}
	if a.Scope.Covers(scope.Email) && u.Email != "" {
		claims["email"], claims["email_verified"] = u.Email, u.EmailVerified
	}
	if a.Scope.Covers(scope.Phone) && u.PhoneNumber != "" {
		// Lintel sends no text messages, and so proves no number.
		claims["phone_number"], claims["phone_number_verified"] = u.PhoneNumber, false
	}
	if a.Scope.Covers(scope.Groups) {
		claims["groups"] = a.groupsClaim()
	}
	maps.Copy(claims, a.tenantClaims())
	maps.Copy(claims, identity.Claims(identity.Released(a.Scope), a.User, a.Identities))
	return claims
}

// groupsClaim is of strings only where it lists roles. Clients grant access by those, and any user can name a workspace "admins".
func (a Access) groupsClaim() any {
	if a.Tenant.Policy.GroupsClaim == tenant.RoleGroups {
		return a.User.Roles.Names()
	}
	groups := make([]Claims, len(a.Groups))
	for i, m := range a.Groups {
		groups[i] = Claims{"id": a.Naming().Of(m.Workspace.ID, m.Workspace.ExternalID), "name": m.Workspace.Name}
	}
	return groups
}

// IdentityClaims is what a token's identity scopes release, or those of them that narrowing names, in any letter case.
func (s *Service) IdentityClaims(ctx context.Context, a Access, narrowing string) (Claims, error) {
	asked, err := scope.Parse(narrowing)
	if err != nil {
		return nil, err
	}
	held := slices.DeleteFunc(identity.Releases(), func(r identity.Release) bool { return a.RequireScope(r.Scope) != nil })
	if len(held) == 0 || a.User.ID == "" {
		return nil, fault.New(fault.InsufficientScope, "this needs a user's token with an identity scope, such as %s", scope.Twitter)
	}
	var released []identity.Release
	for _, name := range asked {
		if at := slices.IndexFunc(held, func(r identity.Release) bool { return strings.EqualFold(r.Scope, name) }); at >= 0 {
			released = append(released, held[at])
		} else if err := a.RequireScope(name); err != nil {
			return nil, err
		}
	}
	if len(asked) == 0 {
		released = held
	}
	if a.Kind() == caller.Login {
		a.Identities, err = identity.Releasable(ctx, s.DB, a.User.ID)
	}
	return identity.Claims(released, a.User, a.Identities), err
}
