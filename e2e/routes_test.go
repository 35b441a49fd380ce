package e2e

import (
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestAnAdminTurnsADocumentIntoScopes(t *testing.T) {
	s, b := start(t), newBrowser(t)
	token := s.signup("Acme", "alice@example.com").text("token")
	b.open(s.issuer + "/t/acme/console/routes").signIn("alice@example.com").inspect("routes-empty").press("Import routes")
	b.fill("Routes, or an OpenAPI or Swagger document", "GET /feed\nPOST /users/manage").press("Preview").sees("Line 2").inspect("routes-import")
	document, err := filepath.Abs("../internal/core/gateway/route/testdata/blog.yaml")
	check(t, err)
	run(b, "choose a file", chromedp.SetUploadFiles(`//input[@type="file"]`, []string{document}))
	b.press("Preview").sees("8 routes added", "1 route left out").inspect("routes-preview").press("Import").sees("post:create").inspect("routes")
	b.press("Edit or import").fill("Routes, or an OpenAPI or Swagger document", "declare https://api.example.com/auth/posts.readonly # Read your posts\n"+
		"GET /api/v1/feed scope=https://api.example.com/auth/posts.readonly and scope=feed or scope=all\nGET /api/v1/me any-token\nPUT /api/v1/keys closed")
	b.press("Preview").sees("Closed to apps", "Any token").inspect("routes-alternatives")

	a := newApp(s, token, nil)
	a.config.Scopes = []string{"openid", "post", "post:get", "feed"}
	b.open(a.signInAddress()).sees("Includes 4 narrower permissions", "Delete posts").inspect("consent-broad")
}
