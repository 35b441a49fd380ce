package e2e

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAnAdminAddsAWebhookAndReadsTheAuditLog(t *testing.T) {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	s := start(t, "LINTEL_OUTBOUND_ALLOW=127.0.0.1")
	admin := s.signup("Acme", "alice@example.com").text("token")
	b := newBrowser(t).open(s.issuer + "/t/acme/console/webhooks").signIn("alice@example.com").inspect("webhooks-empty")
	b.fill("Endpoint", receiver.URL).press("Add webhook").sees("whsec_")
	newBackend(s, admin).tokens(s)
	b.press("Webhooks").inspect("webhooks")
	eventually(t, "the deliveries", func() bool {
		return strings.Count(b.press("Webhooks").press(receiver.URL).text(), "It answered 200") >= 3
	})
	b.inspect("webhook").press("Audit log").sees("oid.auth.token_issued", "alice@example.com").inspect("events")
}
