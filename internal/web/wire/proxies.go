package wire

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies is the networks whose X-Forwarded-For header is believed.
type Proxies []netip.Prefix

// ParseRanges reads addresses and CIDR ranges.
func ParseRanges(entries []string) ([]netip.Prefix, error) {
	var ranges []netip.Prefix
	for _, entry := range entries {
		entry = strings.TrimSpace(entry)
		network, err := netip.ParsePrefix(entry)
		if address, notAddress := netip.ParseAddr(entry); notAddress == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("must be addresses or ranges such as 192.0.2.0/24, not %q", entry)
		}
		ranges = append(ranges, network)
	}
	return ranges, nil
}

// clientAddress walks X-Forwarded-For from the right for as long as each hop is trusted.
// The client could have written what is further left.
func (p Proxies) clientAddress(r *http.Request) netip.Addr {
	address := parseHop(r.RemoteAddr)
	if !p.trusts(address) {
		return address
	}
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		earlier := parseHop(hop)
		if !earlier.IsValid() || !p.trusts(address) {
			break
		}
		address = earlier
	}
	return address
}

func (p Proxies) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address) })
}

// parseHop reads an address with or without a port. It is not valid if hop is neither.
func parseHop(hop string) netip.Addr {
	hop = strings.TrimSpace(hop)
	address, err := netip.ParseAddr(strings.Trim(hop, "[]"))
	if err != nil {
		withPort, _ := netip.ParseAddrPort(hop)
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}
