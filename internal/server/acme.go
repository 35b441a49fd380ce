package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"golang.org/x/crypto/acme"
	"golang.org/x/crypto/acme/autocert"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/certificate"
)

// ACME says where certificates are ordered. Without an Email none is.
type ACME struct {
	Email, Directory string
}

// tlsConfig is nil for plain HTTP. With ACME, a certificate is ordered during a host's first handshake, and proved by TLS-ALPN-01.
func (s *Server) tlsConfig() *tls.Config {
	if s.cfg.ACME.Email == "" {
		return s.cfg.TLS
	}
	authority := acmeStore{s.Core.Certificates, s.cfg.ACME.Directory}
	manager := &autocert.Manager{
		Prompt: autocert.AcceptTOS, Email: s.cfg.ACME.Email, Cache: authority,
		Client: &acme.Client{DirectoryURL: authority.directory, HTTPClient: &http.Client{Transport: orderCheck{s.Core.Certificates}}},
		HostPolicy: func(ctx context.Context, host string) error {
			_, err := s.Core.Tenants.Served(ctx, host)
			return err
		},
	}
	config, root := manager.TLSConfig(), s.cfg.Site.Hostname()
	config.GetCertificate = func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		// A health check by address names no host.
		named := *hello
		named.ServerName = cmp.Or(hello.ServerName, root)
		if s.cfg.TLS != nil && strings.EqualFold(named.ServerName, root) {
			return s.cfg.TLS.GetCertificate(hello)
		}
		return manager.GetCertificate(&named)
	}
	return config
}

// acmeStore is an autocert.Cache. It keeps each authority's entries apart, so that those from a staging one are not served later.
type acmeStore struct {
	certificates *certificate.Service
	directory    string
}

func (a acmeStore) Get(ctx context.Context, name string) ([]byte, error) {
	data, err := a.certificates.Get(ctx, name+" "+a.directory)
	if fault.Is(err, fault.NotFound) {
		return nil, autocert.ErrCacheMiss
	}
	return data, err
}

func (a acmeStore) Put(ctx context.Context, name string, data []byte) error {
	return a.certificates.Put(ctx, name+" "+a.directory, data)
}

func (a acmeStore) Delete(ctx context.Context, name string) error {
	return a.certificates.Delete(ctx, name+" "+a.directory)
}

// orderCheck asks core about each new order (RFC 8555 §7.4) on its way out. Autocert has no hook for that:
// it would go on renewing a domain that has been removed, and retry a failing one every minute.
type orderCheck struct {
	certificates *certificate.Service
}

func (o orderCheck) RoundTrip(r *http.Request) (*http.Response, error) {
	for _, host := range orderedHosts(r) {
		if err := o.certificates.Order(r.Context(), host); err != nil {
			return nil, errors.Join(err, r.Body.Close())
		}
	}
	return http.DefaultTransport.RoundTrip(r)
}

// orderedHosts is empty for any request but a new order.
func orderedHosts(r *http.Request) (hosts []string) {
	if r.GetBody == nil {
		return nil
	}
	var (
		signed struct{ Payload string }
		order  struct{ Identifiers []acme.AuthzID }
	)
	if body, err := r.GetBody(); err == nil && json.NewDecoder(body).Decode(&signed) == nil {
		payload, _ := base64.RawURLEncoding.DecodeString(signed.Payload)
		// Most requests have an empty payload.
		_ = json.Unmarshal(payload, &order)
	}
	for _, identifier := range order.Identifiers {
		hosts = append(hosts, identifier.Value)
	}
	return hosts
}
