package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// memory returns a figure from the process's status, such as VmHWM, in MiB.
func (s *server) memory(figure string) int {
	s.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	check(s.t, err)
	kib, err := strconv.Atoi(string(regexp.MustCompile(figure + `:\s+(\d+)`).FindSubmatch(status)[1]))
	check(s.t, err)
	return kib / 1024
}

func TestABurstOfLoginsTakesBoundedMemory(t *testing.T) {
	s := start(t, "GOMAXPROCS=2")
	login := object{"email": "alice@example.com", "password": password, "tenant_id": s.signup("Acme", "alice@example.com").text("tenant", "id")}
	// Hashed all at once, these would take 7.6 GiB.
	var wg sync.WaitGroup
	for range 400 {
		wg.Go(func() {
			if status, body := s.try(http.MethodPost, "/api/auth/login", "", login); status != 200 && status != 503 {
				t.Errorf("got %d %s", status, body)
			}
		})
	}
	wg.Wait()
	s.call(http.MethodPost, "/api/auth/login", "", login, http.StatusOK)
	peak := s.memory("VmHWM")
	t.Logf("peak memory: %d MiB", peak)
	if peak > 400 {
		t.Errorf("memory peaked at %d MiB", peak)
	}
}

func TestMisbehavingConnectionsAreEnded(t *testing.T) {
	t.Parallel()
	s := start(t)
	const post = "POST %s HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 100\r\n\r\n{"
	var wg sync.WaitGroup
	for sent, want := range map[string]string{
		"GET /health HTTP/1.1\r\nHost: x\r\nX: " + strings.Repeat("x", 70<<10) + "\r\n\r\n": "HTTP/1.1 431",

		"GET /health HTTP/1.1\r\nHost: x\r\n": "",
		fmt.Sprintf(post, "/api/oauth/token"): "HTTP/1.1 400",
		fmt.Sprintf(post, "/api/auth/login"):  "HTTP/1.1 400",
	} {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", s.address)
		check(t, err)
		patience := 2 * time.Minute
		if strings.HasPrefix(sent, "GET") {
			// Headers have a shorter limit than the 30 seconds of a body.
			patience = 28 * time.Second
		}
		check(t, conn.SetDeadline(time.Now().Add(patience)))
		wg.Go(func() {
			defer conn.Close()
			_, _ = io.WriteString(conn, sent)
			reply, err := io.ReadAll(conn)
			if os.IsTimeout(err) || !strings.HasPrefix(string(reply), want) {
				t.Errorf("%.40q got %.200q, %v", sent, reply, err)
			}
		})
	}
	wg.Wait()
}
