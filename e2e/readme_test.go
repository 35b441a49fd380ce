package e2e

import (
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
)

func TestTheReadmesCommandsEndInAToken(t *testing.T) {
	readme, err := os.ReadFile("../README.md")
	check(t, err)
	block := regexp.MustCompile("(?s)```sh\n(SIGNUP=.*?)```").FindSubmatch(readme)
	if block == nil {
		t.Fatal("the README has no block that starts with SIGNUP=")
	}
	s := start(t)
	script := strings.ReplaceAll(string(block[1]), "localhost:8080", s.address)
	out, err := exec.CommandContext(t.Context(), "sh", "-ec", script).Output() //nolint:gosec // the project's own README
	check(t, err)
	var reply object
	check(t, json.Unmarshal(out, &reply))
	provider, err := oidc.NewProvider(t.Context(), s.issuer+"/t/acme")
	check(t, err)
	_, err = provider.Verifier(&oidc.Config{ClientID: "ods-platform"}).Verify(t.Context(), reply.text("access_token"))
	check(t, err)
}

func TestTheDevelopersGuideSignsInByScript(t *testing.T) {
	s := start(t)
	tenantID := s.signup("Acme", "alice@example.com").text("tenant", "id")
	script := strings.NewReplacer("TENANT_ID", tenantID, "EMAIL", "alice@example.com", "PASSWORD", password).Replace(printed(t, "developers.md", "sh"))
	if apps := execute(t, ".", []string{"ISSUER=" + s.issuer}, "sh", "-ec", script); strings.TrimSpace(apps) != "[]" {
		t.Errorf("got %s", apps)
	}
}
