package servertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
)

// BackChannel is an app's backchannel_logout_uri.
type BackChannel struct {
	URL string

	s      *Server
	tokens chan string
}

// BackChannel starts one.
func (s *Server) BackChannel() BackChannel {
	tokens := make(chan string, 100)
	web := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		tokens <- r.PostFormValue("logout_token")
	}))
	s.T.Cleanup(web.Close)
	return BackChannel{URL: web.URL, s: s, tokens: tokens}
}

// Notice sends what is due, and returns the claims of the one logout token that must arrive.
func (c BackChannel) Notice() Reply {
	c.s.T.Helper()
	c.s.Check(c.s.Node.Core.Logouts.Dispatch(c.s.T.Context(), func(send func() error) { c.s.Check(send()) }))
	if len(c.tokens) != 1 {
		c.s.T.Fatalf("%d logout tokens were sent, want one", len(c.tokens))
	}
	return Reply{t: c.s.T, Request: "the logout token", Body: fmt.Sprintf(`{"jwt": %q}`, <-c.tokens)}.Claims("jwt")
}
