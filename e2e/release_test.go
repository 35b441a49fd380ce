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
		released := unzip(t, path)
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

func TestGuardBreaksNoReleasesPrograms(t *testing.T) {
	releases, _ := filepath.Glob("../internal/server/testdata/releases/*")
	if len(releases) == 0 {
		t.Fatal("there is no release")
	}
	for _, folder := range releases {
		released := filepath.Join(t.TempDir(), "guard.apidiff")
		check(t, os.WriteFile(released, unzip(t, filepath.Join(folder, "guard.apidiff.gz")), 0o600))
		// apidiff exits with 0 whatever it finds.
		breaks := func(pkg string) string {
			diff := exec.CommandContext(t.Context(), "apidiff", "-incompatible", "-allow-internal", released, pkg) //nolint:gosec // the test's own file
			diff.Dir = ".."
			out, err := diff.Output()
			check(t, err)
			return string(out)
		}
		if report := breaks("./guard"); report != "" {
			t.Errorf("against %s:\n%s", folder, report)
		}
		if report := breaks("./internal/infra/id"); !strings.Contains(report, "Guard: removed") {
			t.Errorf("the loss of a type was not noticed:\n%s", report)
		}
	}
}

func unzip(t *testing.T, path string) []byte {
	packed, err := os.ReadFile(filepath.Clean(path))
	check(t, err)
	file, err := gzip.NewReader(bytes.NewReader(packed))
	check(t, err)
	unpacked, err := io.ReadAll(file)
	check(t, err)
	return unpacked
}
