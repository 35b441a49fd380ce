package e2e

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// mainFlow runs a binary in an empty folder, and signs a user in to an app through it.
func mainFlow(t *testing.T, program string, env ...string) {
	s := &server{t: t, program: program, command: "serve", dir: t.TempDir(), env: env, address: "127.0.0.1:0"}
	t.Cleanup(s.kill)
	s.run()
	site := newApp(s, s.signup("Acme", "alice@example.com").text("token"), nil)
	newBrowser(t).open(site.signInAddress()).signIn("alice@example.com").press("Allow")
	token, _ := site.finish()
	_, err := site.userInfo(token)
	check(t, err)
}

// checkout clones the last commit through a git URL.
func checkout(t *testing.T) string {
	root, err := filepath.Abs("..")
	check(t, err)
	dir := t.TempDir()
	execute(t, dir, nil, "git", "clone", "--quiet", "file://"+root, ".")
	return dir
}

func TestABinaryInstalledFromAGitURLRunsTheMainFlow(t *testing.T) {
	source, bin := checkout(t), t.TempDir()
	execute(t, source, []string{"GOBIN=" + bin, "CGO_ENABLED=0", "GOFLAGS=-trimpath"}, "go", "install", "./cmd/lintel")
	check(t, os.RemoveAll(source))
	mainFlow(t, filepath.Join(bin, "lintel"))
}

func TestTheBinaryFromTheDebRunsTheMainFlow(t *testing.T) {
	source, root := checkout(t), t.TempDir()
	// One platform is enough, and the others would take minutes to compile.
	execute(t, source, nil, "sed", "-i", "s/goos: \\[.*/goos: [linux]/; s/goarch: \\[.*/goarch: ["+runtime.GOARCH+"]/", ".goreleaser.yaml")
	execute(t, source, nil, "goreleaser", "release", "--snapshot")
	execute(t, source, nil, "sh", "-c", "tar -tzf dist/*.tar.gz lintel docs/operating.md && dpkg-deb --extract dist/*.deb "+root)
	check(t, os.RemoveAll(source))
	_, err := os.Stat(filepath.Join(root, "usr/lib/systemd/system/lintel.service"))
	check(t, err)
	mainFlow(t, filepath.Join(root, "usr/bin/lintel"),
		"LINTEL_CONFIG="+filepath.Join(root, "etc/lintel/lintel.yaml"), "LINTEL_DATA="+t.TempDir(), "LINTEL_SIGNUP=open")
}
