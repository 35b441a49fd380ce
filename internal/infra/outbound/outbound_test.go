package outbound

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// Nothing here is dialled: it is the classifier alone.
func TestWhichAddressesArePublic(t *testing.T) {
	for want, addresses := range map[bool]string{
		true: "1.1.1.1 100.128.0.1 172.32.0.1 223.255.255.255 2606:4700::1 ::ffff:1.1.1.1 64:ff9b::101:101",
		false: "0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.100.100.200 127.0.0.1 127.255.0.1 169.254.169.254 168.63.129.16 172.31.0.1 192.0.0.192 " +
			"192.168.1.1 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:127.0.0.1 ::127.0.0.1 fe80::1 fe80::1%eth0 fd00:ec2::254 fec0::1 ff02::1 " +
			"64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1 2001:db8::1 2606:4700::1%eth0",
	} {
		for address := range strings.FieldsSeq(addresses) {
			if Public(netip.MustParseAddr(address)) != want {
				t.Errorf("want Public(%s) = %v", address, want)
			}
		}
	}
	c := New(Config{})
	for _, address := range []string{
		"http://example.com", "https://10.0.0.1/", "https://[::1]/", "https://localhost/", "file:///etc/passwd", "https://a:b@example.com",
		"https://example.com/#a", "https://example.com/a b", "example.com", "",
	} {
		if c.Check(address) == nil {
			t.Errorf("%q was accepted", address)
		}
	}
}

func TestLoopbackIsReachedOnlyWhenAllowedAndWithinLimits(t *testing.T) {
	var requests atomic.Int64
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/", http.StatusFound)
		case "/large":
			_, _ = w.Write(make([]byte, maxReply+1))
		case "/slow":
			<-r.Context().Done()
		}
	}))
	defer listener.Close()
	for _, address := range []string{listener.URL, strings.Replace(listener.URL, "http://127.0.0.1", "https://localhost", 1)} {
		if _, err := New(Config{}).Get(t.Context(), address); err == nil || !strings.Contains(Explain(err), "is not public") || requests.Load() != 0 {
			t.Errorf("%s gave %v", address, err)
		}
	}

	allowed := Config{Allow: prefixes("127.0.0.1/32")}
	if reply, err := New(allowed).Get(t.Context(), listener.URL+"/moved"); err != nil || reply.Status != http.StatusFound || requests.Load() != 1 {
		t.Errorf("a redirect gave %d, %v", reply.Status, err)
	}
	if _, err := New(allowed).Get(t.Context(), listener.URL+"/large"); Explain(err) != "sent more than 1 MiB" {
		t.Errorf("a large reply gave %v", err)
	}
	allowed.Timeout = 50 * time.Millisecond
	if _, err := New(allowed).Get(t.Context(), listener.URL+"/slow"); Explain(err) != "did not answer in time" {
		t.Errorf("a slow reply gave %v", err)
	}
}
