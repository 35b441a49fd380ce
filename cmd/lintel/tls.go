package main

import (
	"crypto/tls"
	"fmt"
	"os"
	"sync"
	"time"
)

// tlsSettings is for serving https without a proxy.
type tlsSettings struct {
	Cert string `env:"LINTEL_TLS_CERT" name:"tls-cert" placeholder:"FILE" help:"PEM certificate chain to serve https with. It is read again when it changes."`
	Key  string `env:"LINTEL_TLS_KEY" name:"tls-key" placeholder:"FILE" help:"Its private key."`
}

// config is nil for plain HTTP.
func (s tlsSettings) config() (*tls.Config, error) {
	if s.Cert == "" && s.Key == "" {
		return nil, nil
	}
	current, err := tls.LoadX509KeyPair(s.Cert, s.Key)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key must name a certificate and its key: %w", err)
	}
	var (
		mu     sync.Mutex
		loaded time.Time
	)
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		info, err := os.Stat(s.Cert)
		mu.Lock()
		defer mu.Unlock()
		if err == nil && !info.ModTime().Equal(loaded) {
			// Halfway through a renewal the two files do not match, and the old pair goes on.
			if renewed, err := tls.LoadX509KeyPair(s.Cert, s.Key); err == nil {
				current, loaded = renewed, info.ModTime()
			}
		}
		return new(current), nil
	}}, nil
}
