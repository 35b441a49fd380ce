package oauth_test

import (
	"crypto/rand"
	"encoding/base64"
	"html"
	"net/url"
	"regexp"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAResponseCanComeInTheFragment(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		app := s.Signup().Client(M{"redirect_uris": []string{Callback + "?x=1"}})
		fragment := func(scope string) url.Values {
			to := app.Authorize(M{"response_mode": "fragment", "redirect_uri": Callback + "?x=1", "scope": scope, "state": "a b#c"}).Header.Get("Location")
			encoded, found := strings.CutPrefix(to, Callback+"?x=1#")
			params, err := url.ParseQuery(encoded)
			if !found || err != nil || params.Get("state") != "a b#c" || params.Get("iss") != s.URL {
				t.Errorf("the response went to %s", to)
			}
			return params
		}
		app.Exchange(fragment("openid").Get("code"), M{"redirect_uri": Callback + "?x=1"}).Want(200)
		if refusal := fragment("nothing"); refusal.Get("error") != "invalid_scope" {
			t.Error(refusal)
		}
	})
}

func TestTheFormPostPageHasOnlyAClassicScript(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		page := s.Signup().Client().Authorize(M{"response_mode": "form_post"}).Want(200).Body
		if strings.Contains(page, `type="module"`) || !strings.Contains(page, "/assets/submit.js") {
			t.Error(page)
		}
	})
}

var refreshTo = regexp.MustCompile(`http-equiv="refresh" content="0;url=([^"]+)"`)

func randomText(length int) string {
	raw := make([]byte, length)
	rand.Read(raw)
	return base64.RawURLEncoding.EncodeToString(raw)[:length]
}

func TestNoReplyOfAFlowHas4KiBOfHeaders(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		for _, c := range []struct {
			state, redirect string
			pages           bool
		}{
			{randomText(2800), Callback, false},
			{randomText(4096), Callback, true},
			{strings.Repeat(`{"'é<`, 680), "myapp://auth", true},
		} {
			app, b, pages := admin.Client(M{"redirect_uris": []string{c.redirect}}), s.Browser(), false
			onward := func(r Reply) string {
				t.Helper()
				var written strings.Builder
				if s.Check(r.Header.Write(&written)); written.Len() > 4096-len("HTTP/1.1 303 See Other\r\n\r\n") {
					t.Errorf("%.60s has %d bytes of headers", r.Request, written.Len())
				}
				if match := refreshTo.FindStringSubmatch(r.Body); match != nil {
					pages = true
					return html.UnescapeString(match[1])
				}
				return r.Header.Get("Location")
			}
			submit := func(address string, fields M) string {
				action, form := b.Open(address).Form("")
				for name, value := range fields {
					form.Set(name, value.(string))
				}
				return onward(b.Send("POST", action, form.Encode(), "Content-Type", "application/x-www-form-urlencoded"))
			}
			login := onward(b.Send("GET", app.AuthorizePath(M{"state": c.state, "redirect_uri": c.redirect, "code_challenge": Challenge, "nonce": randomText(43)}), ""))
			back, err := url.Parse(submit(submit(login, M{"email": admin.Email, "password": Password}), M{"decision": "approve"}))
			if s.Check(err); back.Query().Get("state") != c.state || pages != c.pages {
				t.Errorf("it ended at %.200s, through pages: %t", back, pages)
			}
			app.Exchange(back.Query().Get("code"), M{"redirect_uri": c.redirect, "code_verifier": Verifier}).Want(200)
		}
	})
}
