package tenant

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"time"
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

// Policy is every rule that differs between tenants.
type Policy struct {
	// Preset is the preset that was loaded last.
	Preset string `json:"preset"`

	AccessTokenTTL  Seconds `json:"access_token_ttl"`
	RefreshTokenTTL Seconds `json:"refresh_token_ttl"`
	CodeTTL         Seconds `json:"code_ttl"`
	// RefreshGrace is how long a repeated refresh gets a working reply instead of revoking its family.
	RefreshGrace Seconds `json:"refresh_grace"`

	AccessTokenFormat  TokenFormat `json:"access_token_format"`
	CodePrefix         string      `json:"code_prefix"`
	AccessTokenPrefix  string      `json:"access_token_prefix"`
	RefreshTokenPrefix string      `json:"refresh_token_prefix"`

	RequirePKCE bool `json:"require_pkce"`
	// AllowPlainPKCE applies to confidential clients only, and makes plain their default method.
	AllowPlainPKCE               bool `json:"allow_plain_pkce"`
	RequireState                 bool `json:"require_state"`
	RequireRedirectURIOnExchange bool `json:"require_redirect_uri_on_exchange"`

	MissingScope    MissingScope `json:"missing_scope"`
	DefaultScope    string       `json:"default_scope"`
	IgnoreScopeCase bool         `json:"ignore_scope_case"`

	WorkspaceConsent bool   `json:"workspace_consent"`
	NewAppMode       string `json:"new_app_mode"`
	AppsPerUser      int    `json:"apps_per_user"`
	OpenRegistration bool   `json:"open_registration"`
}

// Value stores the policy as JSON.
func (p Policy) Value() (driver.Value, error) {
	text, err := json.Marshal(p)
	return string(text), err
}

// Scan reads a stored policy. A field that is newer than the row has the standard preset's value.
func (p *Policy) Scan(src any) error {
	text, ok := src.(string)
	if !ok {
		return fmt.Errorf("a policy column holds a %T", src)
	}
	*p = presets[StandardPreset].Policy
	return json.Unmarshal([]byte(text), p)
}
