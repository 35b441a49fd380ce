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

// Network returns the request's IPv4 address, or the /64 around its IPv6 address, since a subscriber has all of that.
func Network(ctx context.Context) netip.Prefix {
	return around(Address(ctx), 64)
}

// Site is Network with the /48 that one organisation, or one keen attacker, can have.
func Site(ctx context.Context) netip.Prefix {
	return around(Address(ctx), 48)
}

func around(address netip.Addr, ipv6Bits int) netip.Prefix {
	return netip.PrefixFrom(address, min(address.BitLen(), ipv6Bits)).Masked()
}
