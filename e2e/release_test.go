package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheAPIBreaksNoReleasesClients(t *testing.T) {
	dir, err := os.OpenRoot(t.TempDir())
	check(t, err)
	t.Cleanup(func() { check(t, dir.Close()) })
	breaks := func(before []byte, after object) (string, bool) {
		text, err := json.Marshal(after)
		check(t, errors.Join(err, dir.WriteFile("before.json", before, 0o600), dir.WriteFile("after.json", text, 0o600)))
		diff := exec.CommandContext(t.Context(), "oasdiff", "breaking", "--fail-on", "ERR", "before.json", "after.json")
		diff.Dir = dir.Name()
		out, err := diff.CombinedOutput()
		return string(out), err != nil
	}
	releases, _ := filepath.Glob("../internal/server/testdata/releases/*/openapi.json.gz")
	if len(releases) == 0 {
		t.Fatal("there is no release")
	}
	s := start(t)
	for _, path := range releases {
		packed, err := os.ReadFile(filepath.Clean(path))
		check(t, err)
		file, err := gzip.NewReader(bytes.NewReader(packed))
		check(t, err)
		released, err := io.ReadAll(file)
		check(t, err)
		now := s.call(http.MethodGet, "/api/openapi.json", "", nil, http.StatusOK)
		if report, broken := breaks(released, now); broken {
			t.Errorf("against %s:\n%s", path, report)
		}
		delete(now["paths"].(map[string]any), "/api/me")
		if report, broken := breaks(released, now); !broken || !strings.Contains(report, "/api/me") {
			t.Errorf("the loss of a route was not noticed:\n%s", report)
		}
	}
}
