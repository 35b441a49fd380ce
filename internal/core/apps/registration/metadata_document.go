package registration

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/outbound"
)

const (
	maxDocument   = 64 << 10
	maxClientID   = 512
	busyFreshFor  = 30 * time.Second
	usualFreshFor = 5 * time.Minute
	mostFreshFor  = 24 * time.Hour
)

var (
	maxAge  = regexp.MustCompile(`\bmax-age=(\d{1,9})`)
	noCache = regexp.MustCompile(`\bno-(store|cache)\b`)
)

func refuse(format string, args ...any) error {
	return fault.New(fault.InvalidClient, "client_id "+format, args...)
}

// IsDocument reports whether a client_id is the address of a metadata document.
func IsDocument(clientID string) bool {
	return strings.HasPrefix(clientID, "https://") || strings.HasPrefix(clientID, "http://")
}

// FetchDocument brings the client that a document describes up to date. It fetches nothing unless the request is for a tenant that takes such clients.
func (s *Service) FetchDocument(ctx context.Context, clientID, resourceAddress string) error {
	if !IsDocument(clientID) {
		return nil
	}
	if err := s.Outbound.Check(clientID); err != nil {
		return refuse("%s", err)
	}
	if u, err := url.Parse(clientID); err != nil || len(clientID) > maxClientID || len(u.Path) < 2 || path.Clean(u.Path) != strings.TrimSuffix(u.Path, "/") {
		return refuse("must have a path without dot segments, and at most %d characters", maxClientID)
	}
	if _, err := s.TenantFor(ctx, resourceAddress); err != nil {
		return err
	}
	return s.refresh(ctx, clientID, s.Limits.RegisterClient)
}

// Current returns a known client as its document, if it has one, describes it now. It refuses one whose document is due and cannot be had.
func (s *Service) Current(ctx context.Context, c client.Client) (client.Client, error) {
	if c.Origin != client.FromDocument {
		return c, nil
	}
	err := s.refresh(ctx, c.ClientID, s.Limits.Attempt)
	if fault.Is(err, fault.RateLimited) {
		// A busy client whose document may not be cached goes on with the copy from a moment ago.
		if recent, _ := s.freshAt(ctx, c.ClientID, s.DB.Now().Add(-busyFreshFor)); recent {
			return c, nil
		}
	}
	if err != nil {
		return client.Client{}, err
	}
	c, _, err = client.Load(ctx, s.DB, c.ClientID)
	return c, err
}

func (s *Service) freshAt(ctx context.Context, clientID string, at time.Time) (bool, error) {
	return db.Exists(ctx, s.DB, `SELECT 1 FROM registrations WHERE client_id = $1 AND fresh_until > $2`, clientID, at)
}

// refresh fetches a document that is no longer fresh, within a rate limit.
func (s *Service) refresh(ctx context.Context, clientID string, limit func(context.Context) error) error {
	if fresh, err := s.freshAt(ctx, clientID, s.DB.Now()); fresh || err != nil {
		return err
	}
	if err := limit(ctx); err != nil {
		return err
	}
	reply, err := s.Outbound.Get(ctx, clientID, "Accept", "application/json")
	var m Metadata
	switch {
	case err != nil:
		return refuse("%s", outbound.Explain(err))
	case !reply.OK() || len(reply.Body) > maxDocument || json.Unmarshal(reply.Body, &m) != nil:
		return refuse("must lead to a JSON document of at most 64 KiB; the status was %d", reply.Status)
	case m.ClientID != clientID:
		return refuse("differs from the one in its document")
	case strings.TrimSpace(m.Name) == "":
		return refuse("leads to a document without client_name; add the name that users are shown")
	}
	if m.AuthMethod = cmp.Or(m.AuthMethod, "none"); m.AuthMethod != "none" && m.AuthMethod != client.PrivateKeyJWT {
		return refuse("leads to a document that asks for a shared secret; use none or %s", client.PrivateKeyJWT)
	}
	life := freshFor(reply.Header.Get("Cache-Control"))
	if len(m.Keys) > 0 || m.KeysURL != "" {
		// A key that has leaked must not work for a day after it is taken out.
		life = min(life, usualFreshFor)
	}
	return s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if _, _, err := m.save(ctx, tx, client.FromDocument, clientID); err != nil {
			return err
		}
		return tx.Exec(ctx, `INSERT INTO registrations (client_id, fresh_until) VALUES ($1, $2) ON CONFLICT (client_id) DO UPDATE SET fresh_until = $2`,
			clientID, tx.Now().Add(life))
	})
}

func freshFor(cacheControl string) time.Duration {
	if noCache.MatchString(cacheControl) {
		return 0
	}
	if match := maxAge.FindStringSubmatch(cacheControl); match != nil {
		seconds, _ := strconv.Atoi(match[1])
		return min(time.Duration(seconds)*time.Second, mostFreshFor)
	}
	return usualFreshFor
}
