package guard

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/lintel-id/lintel/internal/core/base/scopetree"
)

// leeway forgives a clock that is a little off from Lintel's.
const leeway = 10 * time.Second

// Kind tells the kinds of bearer apart.
type Kind string

const (
	// Login is a user in person, who has every scope.
	Login Kind = "login"
	// App is a client acting for a user, within its scopes.
	App Kind = "app"
	// Machine is a client acting for itself, within its scopes.
	Machine Kind = "machine"
	// Installation is a client acting for one workspace, within its scopes. It has no user, and no right outside that workspace.
	Installation Kind = "installation"
	// Personal is a user's own script, within its scopes.
	Personal Kind = "personal"
)

// Role is what a user is in a workspace.
type Role string

// The roles.
const (
	Owner  Role = "owner"
	Admin  Role = "admin"
	Member Role = "member"
)

// Caller is the bearer of a good access token.
type Caller struct {
	Kind     Kind
	TenantID string
	// Subject is the user's id, a machine's client_id, or an installation's id.
	// Where the tenant's subject is external_id, it and WorkspaceIDs are the product's own.
	Subject string
	// ClientID is empty for a login and a personal token.
	ClientID string
	// Scopes may be broader than the one that a handler needs. Ask [Caller.HasScope].
	Scopes []string
	// WorkspaceIDs is those that the user chose, or an installation's one. A login has all its user's after the check [Workspace], and none before.
	WorkspaceIDs []string
	// WorkspaceRoles is the user's role in each of those. A JWT has them only where its tenant has turned installations on.
	WorkspaceRoles map[string]Role
	ExpiresAt      time.Time
	// Claims is all that Lintel says of the token.
	Claims map[string]any
}

// HasScope reports whether the caller has a scope or a broader one: "post" covers "post:create", and not "posts".
// It goes by colons alone, and does not know which scopes an API description declares.
// It is false of a management permission, which a user has to hold too.
func (c Caller) HasScope(name string) bool {
	if slices.Contains(scopetree.Management(), name) {
		return false
	}
	return c.Kind == Login || slices.ContainsFunc(c.Scopes, func(held string) bool { return scopetree.Covers(held, name) })
}

type callerKey struct{}

// CallerFrom returns the caller of a request that a guard has admitted.
func CallerFrom(ctx context.Context) (Caller, bool) {
	caller, ok := ctx.Value(callerKey{}).(Caller)
	return caller, ok
}

// WithCaller returns a context that holds a caller, for testing a handler without a guard.
func WithCaller(ctx context.Context, caller Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// callerOf checks the claims of a JWT or of an introspection reply (RFC 9068 §4).
func (g *Guard) callerOf(payload []byte) (Caller, error) {
	var (
		all    map[string]any
		claims struct {
			jwt.Claims
			TenantID       string          `json:"tenant_id"`
			TenantIssuer   bool            `json:"tenant_issuer"`
			ClientID       string          `json:"client_id"`
			Scope          string          `json:"scope"`
			Kind           Kind            `json:"token_use"`
			WorkspaceIDs   []string        `json:"workspace_ids"`
			WorkspaceRoles map[string]Role `json:"workspace_roles"`
		}
	)
	malformed := errors.Join(json.Unmarshal(payload, &claims), json.Unmarshal(payload, &all)) != nil
	switch {
	case malformed || !slices.Contains([]Kind{Login, App, Machine, Installation, Personal}, claims.Kind):
		return Caller{}, invalid("this is not an access token")
	case claims.Issuer != g.cfg.Issuer:
		return Caller{}, invalid("the access token comes from another issuer")
	case !slices.ContainsFunc(claims.Audience, g.isAudience):
		return Caller{}, invalid("the access token is meant for another API")
	case g.cfg.TenantID == "" && !claims.TenantIssuer:
		return Caller{}, errNoTenant
	case g.cfg.TenantID != "" && claims.TenantID != g.cfg.TenantID:
		return Caller{}, forbidden("the access token belongs to another tenant")
	case g.cfg.Now().After(claims.Expiry.Time().Add(leeway)):
		return Caller{}, invalid("the access token has expired; get a new one")
	}
	if claims.Kind == Login || claims.Kind == Personal {
		claims.ClientID = ""
	}
	return Caller{
		Kind: claims.Kind, TenantID: claims.TenantID, Subject: claims.Subject, ClientID: claims.ClientID,
		Scopes: strings.Fields(claims.Scope), WorkspaceIDs: claims.WorkspaceIDs, WorkspaceRoles: claims.WorkspaceRoles,
		ExpiresAt: claims.Expiry.Time(), Claims: all,
	}, nil
}

// isAudience forgives a trailing slash, which Lintel does too.
func (g *Guard) isAudience(aud string) bool {
	return strings.TrimSuffix(aud, "/") == strings.TrimSuffix(g.cfg.Audience, "/")
}
