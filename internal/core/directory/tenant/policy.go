package tenant

import (
	"database/sql/driver"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

// Seconds is a lifetime as a policy states it.
type Seconds int64

// Duration converts s.
func (s Seconds) Duration() time.Duration {
	return time.Duration(s) * time.Second
}

// TokenFormat is the form of the access tokens that clients get.
type TokenFormat string

// The formats of access token.
const (
	JWT    TokenFormat = "jwt"
	Opaque TokenFormat = "opaque"
)

// MissingScope is what an authorization request without a scope gets.
type MissingScope string

// The answers to a missing scope.
const (
	UseDefaultScope MissingScope = "default"
	RefuseRequest   MissingScope = "refuse"
	UseGrantedScope MissingScope = "granted"
)

// UnknownScopes is what becomes of a scope that a client asks for and the catalogue lacks.
type UnknownScopes string

// The answers to an unknown scope.
const (
	RefuseUnknown UnknownScopes = "refuse"
	DropUnknown   UnknownScopes = "drop"
)

// GroupsClaim is what the claim groups lists.
type GroupsClaim string

// The contents of that claim.
const (
	WorkspaceGroups GroupsClaim = "workspaces"
	RoleGroups      GroupsClaim = "roles"
)

// RouteScopes is how an import gives routes their scopes.
type RouteScopes string

// The ways to do that.
const (
	ByPath    RouteScopes = "path"
	ReadWrite RouteScopes = "read_write"
)

// SecurityProfile is a set of stricter rules for a tenant's clients.
type SecurityProfile string

// FAPI2 is the FAPI 2.0 Security Profile.
const FAPI2 SecurityProfile = "fapi2"

// maxFAPICodeTTL is §5.3.2.1 of that profile.
const maxFAPICodeTTL Seconds = 60

// Subject is which id of a user or a workspace apps and APIs see.
type Subject string

// The subjects.
const (
	OwnID      Subject = "id"
	ExternalID Subject = "external_id"
)

// Of picks between Lintel's id and the product's, which may be empty.
func (s Subject) Of(ownID, externalID string) string {
	if s == ExternalID && externalID != "" {
		return externalID
	}
	return ownID
}

// SubjectAt returns the subject under an issuer, as rows store it. A tenant chooses its external ids freely,
// so the root, which speaks for every tenant, never puts its name to one.
func (p Policy) SubjectAt(issuer string) Subject {
	if issuer == "" {
		return OwnID
	}
	return p.Subject
}

// Policy is every rule that differs between tenants. Its tags document it in the API.
type Policy struct {
	Preset string `json:"preset" doc:"The preset that was loaded last. Setting it loads its values and scopes."`

	AccessTokenTTL  Seconds `json:"access_token_ttl" doc:"Seconds, from 1 to a year."`
	RefreshTokenTTL Seconds `json:"refresh_token_ttl" doc:"Seconds, from 1 to a year. Each rotation starts it anew."`
	CodeTTL         Seconds `json:"code_ttl" doc:"Seconds, from 1 to 3600."`
	RefreshGrace    Seconds `json:"refresh_grace" doc:"Seconds, up to 60, in which a repeated refresh works instead of revoking."`

	AccessTokenFormat  TokenFormat `json:"access_token_format" enum:"jwt,opaque"`
	CodePrefix         string      `json:"code_prefix"`
	AccessTokenPrefix  string      `json:"access_token_prefix" doc:"Of opaque tokens."`
	RefreshTokenPrefix string      `json:"refresh_token_prefix"`

	SigningAlgorithm string `json:"signing_algorithm" enum:"RS256,ES256,EdDSA" doc:"Of the JWTs that clients get."`

	RequirePKCE                  bool `json:"require_pkce" doc:"Of every client. Public ones always need it."`
	AllowPlainPKCE               bool `json:"allow_plain_pkce" doc:"For confidential clients, whose default method it becomes."`
	RequireState                 bool `json:"require_state" doc:"In every authorization request."`
	RequireRedirectURIOnExchange bool `json:"require_redirect_uri_on_exchange" doc:"One that is sent must always match."`

	SecurityProfile SecurityProfile `json:"security_profile" enum:",fapi2" doc:"fapi2 holds every client to the FAPI 2.0 Security Profile."`

	MissingScope    MissingScope `json:"missing_scope" enum:"default,refuse,granted" doc:"What a request without scope gets."`
	DefaultScope    string       `json:"default_scope" doc:"Used where missing_scope is default."`
	IgnoreScopeCase bool         `json:"ignore_scope_case" doc:"Accept another letter case where nothing matches exactly."`
	RouteScopes     RouteScopes  `json:"route_scopes" enum:"path,read_write" doc:"How the next import gives routes their scopes."`

	UnknownScopes UnknownScopes `json:"unknown_scopes" enum:"refuse,drop" doc:"What becomes of a scope that the catalogue lacks."`
	ReduceScopes  bool          `json:"reduce_scopes" doc:"Leave out of a reply a scope that another in the request covers."`
	GroupsClaim   GroupsClaim   `json:"groups_claim" enum:"workspaces,roles" doc:"groups lists workspaces as objects, or role names as strings."`

	WorkspaceConsent  bool   `json:"workspace_consent" doc:"Have the user choose workspaces on every authorization."`
	DefaultClientType string `json:"default_client_type" enum:"secret-optional,confidential" doc:"Of a client made at /api/clients without client_type."`
	NewAppMode        string `json:"new_app_mode" enum:"development,live" doc:"The mode that a user's app starts in."`
	AppsPerUser       int    `json:"apps_per_user" doc:"Up to 1000. With 0 nobody can register an app."`
	OpenRegistration  bool   `json:"open_registration" doc:"Anyone may make an account."`

	AppReview      bool `json:"app_review" doc:"An admin approves a user's app before it goes live, and each change to its name, logo or scopes."`
	Installations  bool `json:"installations" doc:"Workspace admins may install apps. Turning it off pauses their tokens."`
	PersonalTokens bool `json:"personal_tokens" doc:"Users may make tokens for their own scripts. Turning it off pauses them."`
	WorkspaceSSO   bool `json:"workspace_sso" doc:"Workspaces may have their own identity providers and SCIM. Turning it off pauses what came through them."`

	SharedIssuer   bool `json:"shared_issuer" doc:"The tenant's clients may use the root issuer as well as the tenant's own."`
	DynamicClients bool `json:"dynamic_clients" doc:"Apps may register themselves, as MCP clients do. Turning it off pauses their tokens."`
	RequireMFA     bool `json:"require_mfa" doc:"Every sign-in needs a second factor or a passkey. While it is on, those made without one do not work."`
	ProviderSignIn bool `json:"provider_sign_in" doc:"Users may sign in with a linked account at one of the tenant's providers."`
	WalletSignIn   bool `json:"wallet_sign_in" doc:"Users may sign in with a linked wallet."`

	LoginURL   string  `json:"login_url" doc:"The product's own sign-in. With it, only admins sign in at Lintel. https, or http on loopback."`
	LogoutURL  string  `json:"logout_url" doc:"The product's own sign-out, which a browser passes through."`
	AccountURL string  `json:"account_url" doc:"The product's page for a user's password and profile."`
	Subject    Subject `json:"subject" enum:"id,external_id" doc:"Which id of a user or workspace apps and APIs see. external_id needs shared_issuer off."`

	SessionIdle     Seconds `json:"session_idle" doc:"Seconds, up to a year, after which an unused browser session ends. 0 means never."`
	SessionLifetime Seconds `json:"session_lifetime" doc:"Seconds, from 1 to a year, after which a browser session ends."`
}

// ExternalLogin reports whether the product signs its users in.
func (p Policy) ExternalLogin() bool {
	return p.LoginURL != ""
}

// SSO reports whether workspaces' own identity providers are in force. Where the product has a login, they would get round it.
func (p Policy) SSO() bool {
	return p.WorkspaceSSO && !p.ExternalLogin()
}

// AppPlatform reports whether the tenant has taken up any part of that. Until then its users' pages show none.
func (p Policy) AppPlatform() bool {
	return p.AppReview || p.Installations || p.PersonalTokens
}

// HasDirectory reports whether the tenant has a public directory of apps.
func (p Policy) HasDirectory() bool {
	return p.AppReview || p.Installations
}

// FAPI reports whether clients are held to the FAPI 2.0 Security Profile.
func (p Policy) FAPI() bool {
	return p.SecurityProfile == FAPI2
}

// Algorithms lists those that the tenant's issuer signs with for clients. Every issuer has an RS256 key (OpenID Connect Discovery §3).
func (p Policy) Algorithms() []string {
	if p.FAPI() {
		return []string{p.SigningAlgorithm}
	}
	return slices.Compact([]string{keys.RS256, p.SigningAlgorithm})
}

// CodeLife is how long an authorization code lasts.
func (p Policy) CodeLife() Seconds {
	if p.FAPI() {
		return min(p.CodeTTL, maxFAPICodeTTL)
	}
	return p.CodeTTL
}

// SessionEnd is when a browser's session ends, unless it is used again.
func (p Policy) SessionEnd(began, used time.Time) time.Time {
	end := began.Add(p.SessionLifetime.Duration())
	if idle := used.Add(p.SessionIdle.Duration()); p.SessionIdle > 0 && idle.Before(end) {
		return idle
	}
	return end
}

// Value stores the policy as JSON.
func (p Policy) Value() (driver.Value, error) {
	return db.JSONValue(p)
}

// Scan reads a stored policy. A field that is newer than the row has the standard preset's value.
func (p *Policy) Scan(src any) error {
	*p = presets[StandardPreset].Policy
	return db.ScanJSON(src, p)
}
