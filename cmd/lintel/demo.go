package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/demo"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
	"github.com/lintel-id/lintel/internal/infra/secret"
	"github.com/lintel-id/lintel/internal/server"
)

// demoCommand takes no storage setting, so that it can never fill a real database.
type demoCommand struct {
	Listen string `env:"LINTEL_LISTEN" default:"127.0.0.1:8080" help:"Address and port to listen on."`
}

func (c *demoCommand) Run(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "lintel-demo")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	settings := serveCommand{Listen: c.Listen, Audience: "ods-platform", RateLimit: "off", Storage: storage{Data: dir}}
	listener, cfg, err := settings.listen(ctx)
	if err != nil {
		return err
	}
	defer listener.Close()
	master, err := keys.CreateMaster(filepath.Join(dir, masterKeyFile))
	if err != nil {
		return err
	}
	var behind atomic.Int64
	d, err := db.Open(ctx, db.Config{
		Path: filepath.Join(dir, databaseFile), Clock: func() time.Time { return time.Now().Add(-time.Duration(behind.Load())) },
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Close()) }()
	hook, stopHook, err := serveHook(ctx, listener, &cfg)
	if err != nil {
		return err
	}
	defer stopHook()
	node, err := server.New(ctx, d, master, cfg)
	if err != nil {
		return err
	}
	password := secret.Name("demo-")[:15]
	tenants, err := demo.Fill(ctx, node.Core, password, hook, func(by time.Duration) { behind.Store(int64(by)) })
	if err != nil {
		return err
	}
	productTour, stop, err := serveProduct(ctx, node, cfg.Site.Issuer(), password)
	if err != nil {
		return err
	}
	defer stop()
	fmt.Print(tour(cfg.Site.Issuer(), password, tenants) + productTour + "Mail is written to " + filepath.Join(dir, "outbox") + "\n" + readyLine(cfg, listener))
	return node.Serve(ctx, listener)
}

// serveHook takes a sample app's webhooks on a loopback port. A demo that other machines can reach must not let them send to this one, and has none.
func serveHook(ctx context.Context, demo net.Listener, cfg *server.Config) (address string, stop func(), err error) {
	if at, ok := demo.Addr().(*net.TCPAddr); !ok || !at.IP.IsLoopback() {
		return "", func() {}, nil
	}
	cfg.Outbound.Allow = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	return serveLoopback(ctx, func(string) (http.Handler, error) {
		return http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}), nil
	})
}

// serveLoopback serves a handler on a free port.
func serveLoopback(ctx context.Context, handlerAt func(address string) (http.Handler, error)) (address string, stop func(), err error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	address = "http://" + listener.Addr().String()
	handler, err := handlerAt(address)
	if err != nil {
		return "", nil, errors.Join(err, listener.Close())
	}
	web := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = web.Serve(listener) }()
	return address, func() { _ = web.Close() }, nil
}

// serveProduct runs the example product on a free loopback port, and says how to try it.
func serveProduct(ctx context.Context, node *server.Server, issuer, password string) (tour string, stop func(), err error) {
	var t tenant.Tenant
	address, stop, err := serveLoopback(ctx, func(address string) (product http.Handler, err error) {
		product, t, err = demo.AddProduct(ctx, node.Core, password, issuer, address)
		return product, err
	})
	return fmt.Sprintf(`Notes, a product that keeps its own login, users and teams
  admin@notes.example         %[1]s/console/login
  ada@notes.example           %[1]s/apps
    Register an app there, get a token with the scope read, and call the product's API:
    curl %[2]s/v1/teams/7/notes -H "Authorization: Bearer $ACCESS_TOKEN"
  staff@notes.example         bans her, at %[2]s

`, issuer+t.Path(), address), stop, err
}

func tour(issuer, password string, tenants []demo.Tenant) string {
	var text strings.Builder
	fmt.Fprintf(&text, "A demo, with a tenant for each preset. It is deleted when you stop it.\nEvery password is %s\n\n", password)
	for _, t := range tenants {
		pages := issuer + "/t/" + t.Slug
		fmt.Fprintf(&text, "%s\n", t.Name)
		fmt.Fprintf(&text, "  %-27s %s/console\n", "admin@"+t.Domain, pages)
		fmt.Fprintf(&text, "  %-27s %s/apps\n", "developer@"+t.Domain, pages)
		if t.Policy.AppPlatform() {
			fmt.Fprintf(&text, "  %-27s %s/directory\n", "anyone", pages)
			fmt.Fprintf(&text, "  %-27s %[2]s/console/reviews, and Apps of the Design team at %[2]s/workspaces\n", "the admin", pages)
			fmt.Fprintf(&text, "  %-27s %s/tokens\n", "tester@"+t.Domain, pages)
		}
		fmt.Fprintf(&text, "  %-27s signs in to a sample app from examples/, started after:\n", "user@"+t.Domain)
		fmt.Fprintf(&text, "    export ISSUER=%s SCOPE='%s' CLIENT_ID=%s CLIENT_SECRET=%s\n\n", issuer, t.Scope, t.App.ClientID, t.Secret)
	}
	return text.String()
}
