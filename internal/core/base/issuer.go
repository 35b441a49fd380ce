package base

import (
	"cmp"
	"context"
	"strings"
)

// Issuer is a name that tokens are issued under: the root, which all tenants share, or a tenant's own.
type Issuer struct {
	// Root is the server's public address.
	Root string
	// Audience is the aud claim of an access token that names no API.
	Audience string
	// DefaultTenant is the slug that the operator configured, or empty.
	DefaultTenant string

	// TenantID and Own are empty for the root. Own is a tenant's path below the root, or the origin of its domain, and is what rows store.
	TenantID, Own string
}

// URL is the iss claim, and the start of every address.
func (i Issuer) URL() string {
	return cmp.Or(i.Domain(), i.Root+i.Own)
}

// Shared reports whether it is the root.
func (i Issuer) Shared() bool {
	return i.Own == ""
}

// Domain is its origin if that is a tenant's own, and otherwise empty.
func (i Issuer) Domain() string {
	if strings.HasPrefix(i.Own, "/") {
		return ""
	}
	return i.Own
}

// Hostname is that of its Domain.
func (i Issuer) Hostname() string {
	_, host, _ := strings.Cut(i.Domain(), "://")
	hostname, _, _ := strings.Cut(host, ":")
	return hostname
}

// Serves reports whether a tenant is known at it.
func (i Issuer) Serves(tenantID string) bool {
	return i.Shared() || i.TenantID == tenantID
}

// Of returns another issuer of the same server. With own empty, that is the root.
func (i Issuer) Of(tenantID, own string) Issuer {
	if i.TenantID, i.Own = tenantID, own; own == "" {
		i.TenantID = ""
	}
	return i
}

// At returns the issuer that a request came to. Commands and jobs are at the root.
func (i Issuer) At(ctx context.Context) Issuer {
	asked := RequestIssuer(ctx)
	return i.Of(asked.TenantID, asked.Own)
}

type issuerKey struct{}

// WithIssuer returns the context of a request that came to an issuer.
func WithIssuer(ctx context.Context, i Issuer) context.Context {
	return context.WithValue(ctx, issuerKey{}, i)
}

// RequestIssuer is [Issuer.At] for code that has no service. It lacks the operator's settings, but for Root.
func RequestIssuer(ctx context.Context) Issuer {
	i, _ := ctx.Value(issuerKey{}).(Issuer)
	return i
}
