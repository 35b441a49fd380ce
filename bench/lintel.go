package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"net/http"
	"path/filepath"

	"github.com/lintel-id/lintel/internal/infra/db"
)

// lintel runs with its defaults, but for the rate limit. Beside the two tenants that the load works in, it gets some seeded ones.
func (b *bench) lintel(ctx context.Context, postgres bool, seeded int) (*server, error) {
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}
	issuer, data := "http://127.0.0.1:"+port, filepath.Join(b.dir, "data"+port)
	s := &server{interact: fillIn("email"), tenants: seeded, process: process{
		args: []string{
			filepath.Join(b.dir, "lintel"), "serve", "--listen=127.0.0.1:" + port, "--issuer=" + issuer, "--data=" + data,
			"--rate-limit=off", "--outbound-allow=127.0.0.1",
		},
		ready: issuer + "/ready", output: data + ".log",
	}}
	name, err := b.postgres.create(ctx)
	if err != nil {
		return nil, err
	}
	database := db.Config{Path: filepath.Join(data, "lintel.db")}
	if postgres {
		database.URL = b.postgres.url(name)
		s.env = []string{"LINTEL_DATABASE=" + database.URL, "LINTEL_SECRET_KEY=" + base64.StdEncoding.EncodeToString([]byte(rand.Text()+"      "))}
	}
	if _, err := s.start(ctx); err != nil {
		return s, err
	}
	if err := cmp.Or(s.discover(ctx, issuer), s.furnish(ctx, issuer)); err != nil || seeded == 0 {
		return s, err
	}
	s.stop()
	if err = seed(ctx, database, s.opaque, seeded); err == nil && postgres {
		// A database that grew over time would have had these long ago.
		err = b.postgres.execute(ctx, name, "VACUUM ANALYZE", "CHECKPOINT")
	}
	if err == nil {
		_, err = s.start(ctx)
	}
	return s, err
}

// furnish makes a tenant for each format of token.
func (s *server) furnish(ctx context.Context, issuer string) (err error) {
	c := newCaller(ctx)
	defer c.close()
	var admin struct {
		Token  string
		Tenant struct{ ID string }
	}
	ask := func(method, path string, body object, into any) {
		if err == nil {
			err = c.call(withJSON(method, issuer+path, body).with("Authorization", "Bearer "+admin.Token), into)
		}
	}
	for _, t := range []struct {
		format string
		app    *app
	}{{"opaque", &s.opaque}, {"jwt", &s.jwt}} {
		ask(http.MethodPost, "/api/signup", object{
			"email": t.format + "@example.com", "password": password, "first_name": "Admin", "last_name": "", "organization_name": t.format,
		}, &admin)
		ask(http.MethodPatch, "/api/tenants/"+admin.Tenant.ID+"/policy", object{"access_token_format": t.format}, new(any))
		ask(http.MethodPost, "/api/clients", object{
			"name": "App", "client_type": "confidential", "redirect_uris": []string{callback}, "scopes": []string{"openid", "read"},
			"grant_types": []string{"authorization_code", "client_credentials"},
		}, t.app)
	}
	ask(http.MethodPut, "/api/routes", object{"prefix": "/api", "routes": []string{"GET /api/read/{id}", "POST /api/write"}}, new(any))
	for user := range *connections {
		ask(http.MethodPost, "/api/users", object{"email": email(user), "password": password, "first_name": "User"}, new(any))
	}
	s.forwardAuthURL = issuer + "/api/forward-auth/" + admin.Tenant.ID
	s.signIn = func(user int) request {
		return withJSON(http.MethodPost, issuer+"/api/auth/login", object{"tenant_id": admin.Tenant.ID, "email": email(user), "password": password})
	}
	return err
}
