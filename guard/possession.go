package guard

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/dpop"
)

// maxProofs bounds the memory of proofs. Past it they are refused, since forgetting one would allow its replay.
const maxProofs = 1 << 20

// presented returns a request's access token, and whether its scheme is DPoP.
func presented(r *http.Request) (token string, bound bool) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if bound = strings.EqualFold(scheme, "DPoP"); !bound && !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(token), bound
}

// prove checks that a request was made with the key that its token is bound to (RFC 9449 §7).
func (g *Guard) prove(r *http.Request, token string, caller Caller) error {
	// RequestURI is as it was sent, whatever prefix a router has stripped since.
	target, err := url.ParseRequestURI(cmp.Or(r.RequestURI, r.URL.RequestURI()))
	if err != nil {
		return invalid("the request's address cannot be read")
	}
	if target.Scheme, target.Host = g.api.Scheme, g.api.Host; target.Host == "" {
		if target.Scheme, target.Host = "https", r.Host; r.TLS == nil && isAddress("http://"+r.Host, false) {
			target.Scheme = "http"
		}
	}
	proof, err := dpop.Request{Proofs: r.Header.Values("DPoP"), Method: r.Method, URL: target.String()}.Check(token, g.cfg.Now())
	if err != nil {
		return &Refusal{Status: http.StatusUnauthorized, Code: "invalid_dpop_proof", Description: err.Error()}
	}
	if binding, _ := caller.Claims["cnf"].(map[string]any); binding["jkt"] != proof.Thumbprint {
		return invalid("the access token is not bound to the key of this proof")
	}
	fresh, err := g.cfg.FirstUse(r.Context(), proof.ID, dpop.Memory)
	if err == nil && !fresh {
		err = &Refusal{Status: http.StatusUnauthorized, Code: "invalid_dpop_proof", Description: "this DPoP proof has been used; make one for each request"}
	}
	return err
}

// memory is the default FirstUse. It keeps two generations, and drops the older when the newer is old enough.
type memory struct {
	mu            sync.Mutex
	now           func() time.Time
	since         time.Time
	recent, older map[string]bool
}

func (m *memory) firstUse(_ context.Context, id string, keep time.Duration) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now := m.now(); now.Sub(m.since) > keep {
		m.older, m.recent, m.since = m.recent, map[string]bool{}, now
	}
	if len(m.recent) == maxProofs {
		return false, errors.New("guard: too many DPoP proofs to remember")
	}
	fresh := !m.recent[id] && !m.older[id]
	m.recent[id] = true
	return fresh, nil
}
