package caller

import (
	"context"
	"net/netip"

	"github.com/lintel-id/lintel/internal/infra/fair"
)

type addressKey struct{}

// Requests begins the requests of one node, which share its turns at heavy work.
type Requests struct {
	node *fair.Node
}

// NewRequests returns a node's.
func NewRequests() Requests {
	return Requests{fair.NewNode()}
}

// Begin returns the context of a request from a network address. Call end when it has been answered.
func (r Requests) Begin(ctx context.Context, address netip.Addr) (_ context.Context, end func()) {
	ctx = context.WithValue(ctx, addressKey{}, address)
	return r.node.Begin(ctx, Site(ctx))
}

// CountBody counts part of a body against its request, and waits for a turn if that makes it heavy. The turn is kept only
// for a body that has ended, since the rest may be slow to come. If there is none to be had, the request's next use of the database is refused.
func CountBody(ctx context.Context, bytes int, ended bool) {
	if !fair.Spend(ctx, bytes) {
		_ = fair.Heavy(ctx)
	}
	if !ended {
		fair.Rest(ctx)
	}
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
