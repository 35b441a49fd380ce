package e2e

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// startSample runs a sample with the command that its README gives, and returns its address.
func startSample(t *testing.T, folder string, register func(redirect string) []string) string {
	readme, err := os.ReadFile("../examples/README.md")
	check(t, err)
	command := regexp.MustCompile("(?m)^\\| `" + folder + "` .* `(.*)` \\|$").FindSubmatch(readme)
	if command == nil {
		t.Fatalf("the README has no command for %s", folder)
	}
	free, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	host := free.Addr().String()
	check(t, free.Close())

	log := filepath.Join(t.TempDir(), "output")
	script := fmt.Sprintf("%s >%s 2>&1", strings.Replace(string(command[1]), "localhost:3000", host, 1), log)
	process := exec.CommandContext(context.Background(), "sh", "-c", script) //nolint:gosec // the project's own README
	process.Dir, process.Env = "../examples/"+folder, append(os.Environ(), register("http://"+host+"/callback")...)
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	check(t, process.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-process.Process.Pid, syscall.SIGKILL)
		_ = process.Wait()
		if output, _ := os.ReadFile(filepath.Clean(log)); t.Failed() {
			t.Logf("the sample printed:\n%s", output)
		}
	})
	for range 1800 {
		if conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", host); err == nil {
			check(t, conn.Close())
			return "http://" + host
		}
		time.Sleep(100 * time.Millisecond)
	}
	t.Fatal("the sample did not start")
	return ""
}

func TestEachSampleApp(t *testing.T) {
	s := start(t)
	token := s.signup("Acme", "alice@example.com").text("token")
	for _, folder := range []string{"node", "php", "python", "go"} {
		t.Run(folder, func(t *testing.T) {
			home := startSample(t, folder, func(redirect string) []string {
				app := s.call(http.MethodPost, "/api/v1/me/api_clients/", token,
					object{"name": "Sample in " + folder, "redirect_uris": redirect, "connect_url": strings.Replace(redirect, "callback", "login", 1)},
					http.StatusCreated)
				return []string{"ISSUER=" + s.issuer, "CLIENT_ID=" + app.text("client_id"), "CLIENT_SECRET=" + app.text("client_secret"), "REDIRECT_URI=" + redirect}
			})
			b := newBrowser(t).open(home)
			run(b, "wait for the card", chromedp.WaitVisible(`//app//a[text()="Connect"]`))
			b.sees("Sample in "+folder).press("Sign in").signIn("alice@example.com").press("Deny").sees("That failed", "access_denied")

			b.press("Start again").press("Sign in").open(home + "/callback?code=planted&state=wrong").sees("That failed")
			b.press("Start again").press("Sign in").press("Allow").sees("Alice Doe", "Refreshed 0 times")
			b.press("Refresh the token").press("Refresh the token").sees("Alice Doe", "Refreshed 2 times")

			b.open(s.issuer + "/t/acme/connections").press("Disconnect").press("Disconnect").open(home).sees("That failed")
		})
	}
}

func TestTheDemoIsFilledAndLeavesNothingBehind(t *testing.T) {
	scratch := t.TempDir()
	s := startCommand(t, "demo", "TMPDIR="+scratch, "LINTEL_DATABASE=postgres://never.invalid/x")
	output := s.output()
	demoPassword := regexp.MustCompile(`password is (\S+)`).FindStringSubmatch(output)[1]
	portals := regexp.MustCompile(`(developer@\S+) +(\S+)`).FindAllStringSubmatch(output, -1)
	if len(portals) != 5 || strings.Count(output, "CLIENT_SECRET=lts_") != 5 {
		t.Fatalf("want five tenants:\n%s", output)
	}
	b := newBrowser(t)
	for _, portal := range portals {
		b.open(portal[2]).fill("Email", portal[1], "Password", demoPassword).press("Sign in").press("Sample app").sees("peak 2", "trailing slash")
	}
	b.inspect("portal-app").press("Get a token").press("Allow").sees("It works")

	check(t, s.process.Process.Signal(os.Interrupt))
	check(t, s.process.Wait())
	if left, err := os.ReadDir(scratch); len(left) > 0 || err != nil {
		t.Errorf("the demo left %v behind (%v)", left, err)
	}
}
