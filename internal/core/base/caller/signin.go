package caller

import (
	"context"
	"slices"
	"time"
)

// The ways of proving who one is, as the amr claim names them (RFC 8176).
const (
	ByPassword = "pwd"
	ByCode     = "otp"
	// ByKey is a passkey or a wallet.
	ByKey = "swk"
	// ByProvider is not in the RFC's registry, which has no name for it.
	ByProvider = "fed"
	// ByTwoFactors is listed beside the others.
	ByTwoFactors = "mfa"
)

// SignIn is one occasion on which a user proved who they are. What is issued on its strength carries it.
type SignIn struct {
	// SessionID is that of the browser's session, or of a login's own family.
	SessionID string
	AuthTime  time.Time
	Methods   []string
	// ConnectionID is that of the workspace's identity provider which signed the user in, if one did.
	ConnectionID string
	// External means that the tenant's product signed the user in.
	External bool
	// ConfirmedAt is when that product last said who a session's user is.
	ConfirmedAt time.Time
}

// externalSlack allows for a product's time being in whole seconds, and from another clock.
const externalSlack = 3 * time.Second

// Since reports whether the user proved who they are at some time or later.
func (s SignIn) Since(t time.Time) bool {
	if s.External {
		t = t.Add(-externalSlack)
	}
	return !s.AuthTime.Before(t)
}

// TwoFactors reports whether it took more than a password or a linked identity.
func (s SignIn) TwoFactors() bool {
	has := func(methods ...string) bool {
		return slices.ContainsFunc(s.Methods, func(method string) bool { return slices.Contains(methods, method) })
	}
	// A product may list something that its user knows and something that they have, and not say "mfa".
	return has(ByTwoFactors) || has(ByPassword, "pin") && has(ByCode, ByKey, "hwk", "sms", "tel", "sc")
}

type agentKey struct{}

// WithAgent notes a request's User-Agent.
func WithAgent(ctx context.Context, agent string) context.Context {
	return context.WithValue(ctx, agentKey{}, agent)
}

// Agent returns the request's User-Agent.
func Agent(ctx context.Context) string {
	agent, _ := ctx.Value(agentKey{}).(string)
	return agent
}
