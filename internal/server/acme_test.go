package server

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/acme"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/db/dbtest"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

func TestCertificatesAreOrderedOnlyForServedHostsAndTenTimesAnHour(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database db.Config) {
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		var orders atomic.Int64
		var authority *httptest.Server
		authority = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if w.Header().Set("Replay-Nonce", rand.Text()); r.Method == http.MethodPost {
				orders.Add(1)
				w.WriteHeader(http.StatusCreated)
			}
			_, _ = fmt.Fprintf(w, `{"newNonce": "http://%[1]s/", "newOrder": "http://%[1]s/"}`, authority.Listener.Addr())
		}))
		authority.Start()
		defer authority.Close()
		d, err := db.Open(t.Context(), database)
		check(err)
		defer func() { check(d.Close()) }()
		master, err := keys.CreateMaster(filepath.Join(t.TempDir(), "master.key"))
		check(err)
		c, err := core.Open(t.Context(), d, master, core.Settings{Issuer: "https://id.example.com", Unlimited: true})
		check(err)
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		check(err)

		client := &acme.Client{Key: key, KID: "account", DirectoryURL: authority.URL, HTTPClient: &http.Client{Transport: orderCheck{c.Certificates}}}
		for range 10 {
			_, err := client.AuthorizeOrder(t.Context(), acme.DomainIDs("id.example.com"))
			check(err)
		}
		for host, why := range map[string]string{"id.example.com": "Too many", "gone.example.com": "not a verified domain"} {
			if _, err := client.AuthorizeOrder(t.Context(), acme.DomainIDs(host)); err == nil || !strings.Contains(err.Error(), why) || orders.Load() != 10 {
				t.Errorf("after %d orders, one for %s gave %v", orders.Load(), host, err)
			}
		}
	})
}
