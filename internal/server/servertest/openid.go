package servertest

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// OutsideSecret is Lintel's client secret at an [OpenID] provider, where its client id is "lintel".
const OutsideSecret = "outside-secret"

// OpenID is an OpenID provider that signs in whoever a test says. Set its fields before it is first asked.
type OpenID struct {
	URL string
	// Issuer is URL, unless it is set.
	Issuer string
	// Configuration changes its discovery document, and KeyFields its one published key.
	Configuration, KeyFields M
	// Authenticates replaces the check of the client's secret.
	Authenticates func(*http.Request) bool
	Key           Key

	s     *Server
	codes sync.Map
}

// OpenID starts one.
func (s *Server) OpenID() *OpenID {
	o := &OpenID{s: s, Key: s.NewRSAKey().With(jose.RS256)}
	web := httptest.NewServer(http.HandlerFunc(o.serve))
	s.T.Cleanup(web.Close)
	o.URL = web.URL
	return o
}

func (o *OpenID) serve(w http.ResponseWriter, r *http.Request) {
	var reply any
	switch {
	case strings.HasSuffix(r.URL.Path, "/.well-known/openid-configuration"):
		reply = M{
			"issuer": cmp.Or(o.Issuer, o.URL), "authorization_endpoint": o.URL + "/authorize", "token_endpoint": o.URL + "/token", "jwks_uri": o.URL + "/keys",
		}.With(o.Configuration)
	case r.URL.Path == "/null":
	case r.URL.Path == "/keys":
		var key M
		text, _ := json.Marshal(o.Key.Set().Keys[0])
		_ = json.Unmarshal(text, &key)
		reply = M{"keys": []M{key.With(o.KeyFields)}}
	default:
		r.Body = http.MaxBytesReader(w, r.Body, 1<<16)
		_, secret, _ := r.BasicAuth()
		idToken, known := o.codes.LoadAndDelete(r.PostFormValue("code"))
		if reply = (M{"access_token": "outside", "token_type": "Bearer", "id_token": idToken}); !known ||
			secret != OutsideSecret && (o.Authenticates == nil || !o.Authenticates(r)) {
			http.Error(w, `{"error": "invalid_client"}`, http.StatusBadRequest)
			return
		}
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(reply)
}

// Sign makes a JWT of a type, which has the provider's issuer and lasts five minutes.
func (o *OpenID) Sign(kind string, claims ...M) string {
	now := o.s.DB.Now()
	usual := M{"iss": cmp.Or(o.Issuer, o.URL), "iat": now.Unix(), "exp": now.Add(5 * time.Minute).Unix()}
	return o.Key.sign((&jose.SignerOptions{}).WithType(jose.ContentType(kind)), usual, claims)
}

// Asked is the query that a browser was sent to the provider with.
func (o *OpenID) Asked(departed Page) url.Values {
	o.s.T.Helper()
	to, err := url.Parse(departed.Header.Get("Location"))
	if err != nil || !strings.HasPrefix(to.String(), o.URL+"/authorize?") {
		o.s.T.Fatalf("want a redirect to the provider, but %s: %s", departed.Header.Get("Location"), departed.Words())
	}
	return to.Query()
}

// Answer returns what the provider sends a browser back with, once a person with these claims has signed in, and to where.
func (o *OpenID) Answer(departed Page, claims M) (callback string, came url.Values) {
	o.s.T.Helper()
	asked, code := o.Asked(departed), rand.Text()
	o.codes.Store(code, o.Sign("JWT", M{"aud": asked.Get("client_id"), "nonce": asked.Get("nonce")}, claims))
	return asked.Get("redirect_uri"), url.Values{"code": {code}, "state": {asked.Get("state")}}
}

// SignIn is Answer, and the browser's way back.
func (o *OpenID) SignIn(departed Page, claims M) Page {
	o.s.T.Helper()
	callback, came := o.Answer(departed, claims)
	return departed.browser.Open(callback + "?" + came.Encode())
}
