package access

import (
	"context"
	"net/netip"
)

type addressKey struct{}

// WithAddress notes the network address that a request came from.
func WithAddress(ctx context.Context, address netip.Addr) context.Context {
	return context.WithValue(ctx, addressKey{}, address)
}

// Address returns the request's address. It is not valid for work begun by a command or a job.
func Address(ctx context.Context) netip.Addr {
	address, _ := ctx.Value(addressKey{}).(netip.Addr)
	return address
}
