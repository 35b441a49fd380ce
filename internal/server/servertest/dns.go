package servertest

import (
	"context"
	"net"
	"strings"
	"sync"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/lintel-id/lintel/internal/server"
)

// NameServer gives the node a name server on loopback, and returns a function that publishes the record of a reply, or of a part of one.
func (s *Server) NameServer() (publish func(claim Reply, at ...string)) {
	conn, err := new(net.ListenConfig).ListenPacket(s.T.Context(), "udp", "127.0.0.1:0")
	s.Check(err)
	s.T.Cleanup(func() { _ = conn.Close() })
	var records sync.Map
	go func() {
		for packet := make([]byte, 1500); ; {
			n, from, err := conn.ReadFrom(packet)
			var m dnsmessage.Message
			if err != nil || m.Unpack(packet[:n]) != nil {
				return
			}
			m.Response, m.Authoritative, m.Additionals = true, true, nil
			if value, ok := records.Load(m.Questions[0].Name.String()); ok {
				header := dnsmessage.ResourceHeader{Name: m.Questions[0].Name, Class: dnsmessage.ClassINET}
				m.Answers = []dnsmessage.Resource{{Header: header, Body: &dnsmessage.TXTResource{TXT: []string{value.(string)}}}}
			}
			reply, _ := m.Pack()
			_, _ = conn.WriteTo(reply, from)
		}
	}()
	s.Restart(func(cfg *server.Config) {
		cfg.Outbound.Resolver = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "udp", conn.LocalAddr().String())
		}}
	})
	return func(claim Reply, at ...string) {
		record := strings.Join(append(at, "record"), ".")
		records.Store(claim.Text(record+".name")+".", claim.Text(record+".value"))
	}
}
