package e2e

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
)

// stop ends the process as a service manager does.
func (s *server) stop() {
	check(s.t, s.process.Process.Signal(syscall.SIGTERM))
	check(s.t, s.process.Wait())
}

func TestAnInstallationMovesToPostgreSQLAndThroughBackupsWhole(t *testing.T) {
	s := start(t)
	admin := s.signup("Acme", "alice@example.com")
	client := newBackend(s, admin.text("token"))
	tokens := client.tokens(s)
	// Its table is older than the one that it refers to.
	team := s.call(http.MethodPost, "/api/workspaces", admin.text("token"), object{"name": "Studio"}, http.StatusCreated).text("id")
	s.call(http.MethodPost, "/api/v1/me/api_clients/", admin.text("token"),
		object{"name": "Ours", "redirect_uris": "https://app.example.com/", "workspace_id": team}, http.StatusCreated)
	for range 450 {
		s.want(http.StatusOK)(client.machine(s.address))
	}
	keys := fmt.Sprint(s.call(http.MethodGet, "/.well-known/jwks.json", "", nil, http.StatusOK))
	works := func(moved *server, events int) {
		t.Helper()
		if !client.active(moved, tokens.text("access_token")) || len(moved.events(admin.text("token"))) != events ||
			fmt.Sprint(moved.call(http.MethodGet, "/.well-known/jwks.json", "", nil, http.StatusOK)) != keys {
			t.Fatal("a token, an event or a key was lost")
		}
		moved.call(http.MethodPost, "/api/auth/login", "",
			object{"email": "alice@example.com", "password": password, "tenant_id": admin.text("tenant", "id")}, http.StatusOK)
		client.tokens(moved)
	}
	eventually(t, "the founder's mail", func() bool { return strings.Contains(fmt.Sprint(s.events(admin.text("token"))), "oid.mail.sent") })
	events := len(s.events(admin.text("token")))
	s.stop()

	key, err := os.ReadFile(filepath.Join(s.dir, "lintel-data", "master.key"))
	check(t, err)
	withKey := func(env ...string) []string { return append(env, "LINTEL_SECRET_KEY="+string(key)) }
	first := withKey(postgres(t)[0])
	move := []string{"migrate", "--to", strings.TrimPrefix(first[0], "LINTEL_DATABASE=")}
	execute(t, s.dir, nil, binary, move...)
	again := exec.CommandContext(t.Context(), binary, move...) //nolint:gosec // the binary under test
	again.Dir = s.dir
	if out, err := again.CombinedOutput(); err == nil || !bytes.Contains(out, []byte("has moved to PostgreSQL")) {
		t.Errorf("a second move gave %s", out)
	}
	moved := start(t, first...)
	works(moved, events)

	events = len(moved.events(admin.text("token")))
	execute(t, s.dir, first, binary, "backup", "saved")
	for _, env := range [][]string{withKey(postgres(t)[0]), withKey("LINTEL_DATA=" + t.TempDir())} {
		execute(t, s.dir, env, binary, "restore", "saved")
		works(start(t, env...), events)
	}
}

func TestABackupUnderLoadHoldsEachTokenWithItsEvent(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s *server) {
		admin := s.signup("Acme", "alice@example.com").text("token")
		client, done := newBackend(s, admin), make(chan []string)
		var finished atomic.Bool
		go func() {
			var issued []string
			for len(issued) < 20000 && !finished.Load() {
				r, _ := client.machine(s.address)
				issued = append(issued, r.text("access_token"))
			}
			done <- issued
		}()
		execute(t, s.dir, s.env, binary, "backup", "saved")
		finished.Store(true)
		issued := <-done
		env := append(slices.Clone(s.env), "LINTEL_DATABASE=", "LINTEL_DATA="+t.TempDir())
		execute(t, s.dir, env, binary, "restore", "saved")
		restored := start(t, env...)
		events := slices.DeleteFunc(restored.events(admin), func(e object) bool { return e.text("type") != "oid.auth.token_issued" })
		kept := slices.DeleteFunc(issued, func(token string) bool { return !client.active(restored, token) })
		if len(kept) != len(events) {
			t.Errorf("the backup holds %d tokens and %d of their events", len(kept), len(events))
		}
	})
}

func TestARequestUnderWayFinishesAtShutdown(t *testing.T) {
	s := start(t)
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", s.address)
	check(t, err)
	defer conn.Close()
	body, err := json.Marshal(signupBody("Acme", "alice@example.com"))
	check(t, err)
	_, err = fmt.Fprintf(conn, "POST /api/signup HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	check(t, err)
	replies := bufio.NewReader(conn)
	_, err = replies.ReadString('\n')
	check(t, err)
	check(t, s.process.Process.Signal(syscall.SIGTERM))
	eventually(t, "the closing of the port", func() bool { _, err := post(s.address, "/health", "", nil); return err != nil })
	_, err = conn.Write(body)
	check(t, err)
	if rest, _ := io.ReadAll(replies); !bytes.Contains(rest, []byte("201 Created")) {
		t.Errorf("got %s", rest)
	}
	check(t, s.process.Wait())
}

// certificate writes one for 127.0.0.1, and returns its settings and a client that trusts it.
func certificate(t *testing.T) ([]string, *http.Client) {
	web := httptest.NewTLSServer(nil)
	web.Close()
	key, err := x509.MarshalPKCS8PrivateKey(web.TLS.Certificates[0].PrivateKey)
	check(t, err)
	file := filepath.Join(t.TempDir(), "both.pem")
	check(t, os.WriteFile(file, slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	), 0o600))
	return []string{"LINTEL_TLS_CERT=" + file, "LINTEL_TLS_KEY=" + file}, web.Client()
}

func TestItServesTLS(t *testing.T) {
	env, client := certificate(t)
	address := freeAddress(t)
	launch(t, t.TempDir(), binary+" serve --listen "+address, address, env...)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://"+address+"/.well-known/openid-configuration", nil)
	check(t, err)
	response, err := client.Do(request)
	check(t, err)
	defer response.Body.Close()
	if text, _ := io.ReadAll(response.Body); !bytes.Contains(text, []byte(`"issuer":"https://localhost:`)) {
		t.Errorf("got %s", text)
	}
	for suite, allowed := range map[uint16]bool{tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256: true, tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA: false} {
		config := client.Transport.(*http.Transport).TLSClientConfig.Clone()
		config.MaxVersion, config.CipherSuites, config.NextProtos = tls.VersionTLS12, []uint16{suite}, nil
		conn, err := (&tls.Dialer{Config: config}).DialContext(t.Context(), "tcp", address)
		if (err == nil) != allowed {
			t.Errorf("%s gave %v", tls.CipherSuiteName(suite), err)
		}
		if err == nil {
			check(t, conn.Close())
		}
	}
}
