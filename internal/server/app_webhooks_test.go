package server_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"sync/atomic"
	"testing"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// listener is an app's own endpoint.
type listener struct {
	s   *Server
	got chan M
}

func listenAs(s *Server, app App) listener {
	l := listener{s, make(chan M, 100)}
	var verifier atomic.Pointer[standard.Webhook]
	web := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var notice M
		body, _ := io.ReadAll(r.Body)
		if verifier.Load().VerifyIgnoringTimestamp(body, r.Header) != nil || json.Unmarshal(body, &notice) != nil {
			s.T.Errorf("not signed, or not JSON: %s", body)
		}
		l.got <- notice
	}))
	s.T.Cleanup(web.Close)
	hook, err := standard.NewWebhook(app.Edit(app.Admin, M{"webhook_url": web.URL}).Want(200).Text("webhook_secret"))
	s.Check(err)
	verifier.Store(hook)
	return l
}

// hears checks that exactly one notice comes, and returns its data.
func (l listener) hears(noticeType string) M {
	l.s.T.Helper()
	dispatch(l.s)()
	if len(l.got) != 1 {
		l.s.T.Fatalf("want %s, but %d notices came", noticeType, len(l.got))
	}
	notice := <-l.got
	if notice["type"] != noticeType {
		l.s.T.Errorf("want %s, got %v", noticeType, notice)
	}
	return notice["data"].(map[string]any)
}

func TestAnAppHearsOfItsOwnGrantsAndOfNothingElse(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app, other := w.Publish(), w.Publish()
		l, bystander := listenAs(s, app), listenAs(s, other)
		hook := "/api/v1/me/api_clients/" + app.ID + "/webhook"
		app.Edit(app.Admin, M{"webhook_url": "ftp://example.com"}).Refused(400, "validation_error", "webhook_url")
		app.Edit(app.Admin, nil).Has(M{"webhook_secret": nil})
		w.Tenant.API("GET", "/api/webhooks", nil).Lists("id")

		w.Give(app, w.Member)
		w.Member.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Want(200)
		want := M{"tenant_id": w.Tenant.TenantID, "client_id": app.ClientID, "user_id": w.Member.ID}
		if got := l.hears("grant.revoked"); !reflect.DeepEqual(got, want) || len(bystander.got) > 0 {
			t.Errorf("got %v, and another app %d notices", got, len(bystander.got))
		}
		eventID := app.Admin.API("GET", hook+"/deliveries", nil).Lists("type", "grant.revoked").Lists("state", "delivered").Text("0.event_id")
		other.Admin.API("POST", "/api/v1/me/api_clients/"+other.ID+"/webhook/deliveries/"+eventID+"/resend", nil).Want(404)
		app.Admin.API("POST", hook+"/deliveries/"+eventID+"/resend", nil).Want(204)
		l.hears("grant.revoked")

		w.Tenant.API("PUT", "/api/users/"+w.Member.ID, M{"external_id": "42"}).Want(200)
		w.Give(app, w.Member)
		w.Tenant.SetPolicy(M{"subject": "external_id", "shared_issuer": false})
		w.Tenant.API("POST", "/api/users/"+w.Member.ID+"/erase", nil).Want(204)
		if got := l.hears("grant.revoked"); got["user_id"] != "42" {
			t.Errorf("got %v", got)
		}

		app.Admin.API("DELETE", "/api/v1/me/api_clients/"+app.ID+"/", nil).Want(204)
		other.Edit(other.Admin, M{"webhook_url": ""}).Has(M{"webhook_url": nil})
		if s.Count("webhooks") != 0 {
			t.Error("a webhook outlived its app, or its address")
		}
	})
}

func TestOneTenantsAppsTakeOnlyTheirShareOfSenders(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		own := newEndpoint(s, admin, "oid.grant.withdrawn")
		for i := range 20 {
			app := admin.Client(M{"webhook_url": fmt.Sprint("http://127.0.0.1:1/", i)})
			app.Authorize().Code()
			admin.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Want(200)
		}
		var senders []func() error
		for range 2 {
			s.Check(s.Node.Core.Webhooks.Dispatch(t.Context(), func(send func() error) { senders = append(senders, send) }))
		}
		for _, send := range senders {
			s.Check(send())
		}
		dispatch(s)()
		if untried := s.Count("deliveries WHERE attempts = 0"); len(senders) != 16+1 || len(own.got) != 20 || untried != 0 {
			t.Errorf("%d senders began, the tenant got %d events, and %d were never tried", len(senders), len(own.got), untried)
		}
	})
}
