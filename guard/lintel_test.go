package guard_test

import (
	"context"
	"log/slog"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/login/signup"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
	"github.com/lintel-id/lintel/internal/server"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// exampleServer is a real Lintel with one tenant and one client, for the examples, which have no testing.T.
type exampleServer struct {
	issuer, tenantID, clientID, clientSecret string

	token func(scope string) string
	stop  func()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startLintel() exampleServer {
	ctx, dir, web := context.Background(), must(os.MkdirTemp("", "lintel-example")), httptest.NewUnstartedServer(nil)
	d := must(db.Open(ctx, db.Config{Path: filepath.Join(dir, "lintel.db")}))
	site := must(wire.ParseSite("http://" + web.Listener.Addr().String()))
	node := must(server.New(ctx, d, must(keys.CreateMaster(filepath.Join(dir, "master.key"))), server.Config{
		Site: site, Audience: "ods-platform", Signup: signup.Settings{Open: true}, Log: slog.Default(),
	}))
	web.Config.Handler = node
	web.Start()
	admin := must(node.Core.Signups.Signup(ctx, session.API, signup.Form{
		Organization: "Acme", NewUser: user.NewUser{Email: "admin@example.com", Password: "correct horse battery", FirstName: "Admin"},
	}))
	c, secret, err := node.Core.Clients.Create(ctx, admin.Tokens.Caller(), client.Change{
		Name: new("API"), Scopes: &[]string{"post"}, GrantTypes: &[]string{client.ClientCredentials},
	})
	return exampleServer{
		issuer: site.Issuer(), tenantID: admin.Tenant.ID, clientID: c.ClientID, clientSecret: must(secret, err),
		token: func(scope string) string {
			params := url.Values{"grant_type": {client.ClientCredentials}, "scope": {scope}}
			return must(node.Core.Exchange.Token(ctx, client.Credentials{ClientID: c.ClientID, Secret: secret}, params, dpop.Request{})).AccessToken
		},
		stop: func() {
			web.Close()
			_, _ = d.Close(), os.RemoveAll(dir)
		},
	}
}
