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
}

// TwoFactors reports whether it took more than a password or a linked identity.
func (s SignIn) TwoFactors() bool {
	return slices.Contains(s.Methods, ByTwoFactors)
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
