package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestHashesFromRealDjangoAndPHPSignInAfterImport(t *testing.T) {
	// It is not in normal form, which neither of them would have put it in.
	const typed = "ｍany cafe\u0301 words"
	s := start(t)
	tenantID := s.signup("Acme", "alice@example.com").text("tenant", "id")
	const php = `echo "email;password_hash;is_frozen\n"; foreach ([PASSWORD_BCRYPT, PASSWORD_ARGON2I, PASSWORD_ARGON2ID] as $i => $kind)
		echo "php$i@example.com;", password_hash($argv[1], $kind), ";0\n"; echo "cold@example.com;;1\nnobody;;0\n";`
	check(t, os.WriteFile(filepath.Join(s.dir, "django.json"), []byte(execute(t, "scripts", nil, "python", "django_dump.py", typed)), 0o600))
	check(t, os.WriteFile(filepath.Join(s.dir, "php.csv"), []byte(execute(t, ".", nil, "php", "-r", php, typed)), 0o600))
	if out := execute(t, s.dir, nil, binary, "users", "import", "django.json"); !strings.HasSuffix(out, "\n6 created, 0 skipped, 0 failed\n") {
		t.Errorf("got %s", out)
	}
	b := newBrowser(t).open(s.issuer + "/t/acme/console/users/import").signIn("alice@example.com")
	run(b, "choose the file", chromedp.SetUploadFiles("#file", []string{filepath.Join(s.dir, "php.csv")}))
	// The file is chosen once, and the page keeps it from one step to the next.
	step := func(button, until string) {
		run(b, button, chromedp.Click(`//button[.="`+button+`"]`))
		run(b, "wait for "+until, chromedp.WaitVisible(`//main//*[contains(text(), "`+until+`")]`))
	}
	step("Preview", "may bar users")
	b.inspect("users-import-question")
	run(b, "answer", chromedp.SetValue("#column-2", "is_frozen:blocked"))
	step("Preview", "changed nothing: 4 created")
	b.inspect("users-import-preview")
	run(b, "forget the preview", chromedp.Evaluate[bool](`document.querySelector("[role=status]").remove() ?? true`))
	step("Import users", "4 created, 0 skipped, 1 failed")
	b.inspect("users-import").press("Users").press("Invite").inspect("user-invite")

	for name := range strings.FieldsSeq("django0 django1 django2 django3 django4 php0 php1 php2 php2") {
		login := object{"email": name + "@example.com", "password": typed + "!", "tenant_id": tenantID}
		s.call(http.MethodPost, "/api/auth/login", "", login, http.StatusUnauthorized)
		login["password"] = typed
		s.call(http.MethodPost, "/api/auth/login", "", login, http.StatusOK)
	}
	if out := execute(t, s.dir, nil, binary, "users", "export"); strings.Count(out, "$argon2id$v=19$m=19456") != 9 {
		t.Errorf("not every hash was upgraded:\n%s", out)
	}
}
