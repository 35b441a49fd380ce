package connection

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/saml"
)

const (
	assertionPurpose onetime.Purpose = "saml assertion"

	// metadataLife is how long a certificate that a provider has withdrawn from its metadata's address is still trusted.
	metadataLife = time.Hour
	// fetchPause keeps responses with made-up certificates from becoming a flood of requests.
	fetchPause = time.Minute
)

// Departure is how a browser gets to a provider.
type Departure struct {
	Address string
	// Form is posted there, for a provider that takes no redirect.
	Form url.Values
}

// Depart makes the request of a sign-in. The visit needs no callback.
func (s *Service) Depart(t tenant.Tenant, c Connection, v provider.Visit) (d Departure, err error) {
	if c.Kind == OIDC {
		v.Callback = s.Addresses(t, c).Callback
		return Departure{Address: s.Providers.AuthorizeURL(c.provider(), v)}, nil
	}
	sp, err := s.serviceProvider(t, c)
	if err == nil {
		d.Address, d.Form, err = sp.Request(s.requestID(v.State), v.State, v.Fresh)
	}
	return d, err
}

// requestID follows from the state and the master key, so it is not stored.
func (s *Service) requestID(state string) string {
	return "_" + s.Master.Tag("saml request", state)
}

func (s *Service) serviceProvider(t tenant.Tenant, c Connection) (saml.ServiceProvider, error) {
	key, err := s.Master.Open(keyPurpose(c.ID), c.sealedSecret)
	at := s.Addresses(t, c)
	return saml.ServiceProvider{EntityID: at.EntityID, ACSURL: at.ACS, Key: key, Certificate: c.Certificate, IdentityProvider: c.SAML, Now: s.DB.Now()}, err
}

// Metadata returns Lintel's own for a SAML connection. Anyone may know it.
func (s *Service) Metadata(ctx context.Context, t tenant.Tenant, connectionID string) ([]byte, error) {
	c, err := ByID(ctx, s.DB, t.ID, connectionID)
	if err != nil || c.Kind != SAML || !t.Policy.SSO() {
		return nil, cmp.Or(err, errMissing)
	}
	sp, err := s.serviceProvider(t, c)
	if err != nil {
		return nil, err
	}
	return sp.Metadata()
}

// State is the state in what a browser brought back. It reports whether the provider sent the browser without being asked.
func (c Connection) State(came url.Values) (state string, unsolicited bool) {
	if c.Kind == OIDC {
		// OpenID Connect Core §4.
		return came.Get("state"), !came.Has("state") && came.Get("iss") == c.Issuer()
	}
	return came.Get("RelayState"), saml.Unsolicited(came.Get("SAMLResponse"))
}

// Identify takes what a browser brought back, whose state the caller has used up, and says who it is.
func (s *Service) Identify(ctx context.Context, t tenant.Tenant, c Connection, came url.Values) (Person, error) {
	if c.Kind == OIDC {
		proved, err := s.Providers.Identify(ctx, c.provider(), s.Addresses(t, c).Callback, came)
		return c.fromClaims(proved.Claims), err
	}
	s.refresh(ctx, &c, metadataLife)
	a, err := s.verify(t, c, came)
	if refusal, ok := errors.AsType[*saml.Refusal](err); ok && refusal.UnknownKey && s.refresh(ctx, &c, fetchPause) {
		a, err = s.verify(t, c, came)
	}
	if err == nil {
		err = s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
			if fresh, err := onetime.FirstUse(ctx, tx, assertionPurpose, c.ID+" "+a.ID, saml.ReplayWindow); !fresh {
				return cmp.Or[error](err, &saml.Refusal{Cause: "the SAML assertion has been used before"})
			}
			return nil
		})
	}
	if refusal, ok := errors.AsType[*saml.Refusal](err); ok {
		// One message for every cause, or the reply would help to decrypt an assertion.
		err = fault.New(fault.Forbidden, "the answer of your identity provider was not accepted; the workspace's admins can see why").Because("%s", refusal.Cause)
	}
	return c.fromAssertion(a), err
}

func (s *Service) verify(t tenant.Tenant, c Connection, came url.Values) (saml.Assertion, error) {
	sp, err := s.serviceProvider(t, c)
	if err != nil {
		return saml.Assertion{}, err
	}
	return sp.Verify(came.Get("SAMLResponse"), s.requestID(came.Get("RelayState")))
}

// refresh reads the metadata's address again if that was last done too long ago, and reports whether it got any.
// If that fails, the metadata that is there stays in force.
func (s *Service) refresh(ctx context.Context, c *Connection, age time.Duration) bool {
	if c.MetadataURL == "" || s.DB.Now().Sub(c.FetchedAt) < age {
		return false
	}
	c.FetchedAt = s.DB.Now()
	idp, unread := s.fetchMetadata(ctx, c.MetadataURL)
	if unread == nil && idp.EntityID != c.SAML.EntityID {
		unread = fault.New(fault.Validation, "the metadata's address now has another entity ID; save the connection to accept that")
	}
	was := c.Settings
	if s.LogFailure(ctx, c.WorkspaceID, c.Name, unread) == nil {
		c.SAML = idp
	}
	_ = s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		// An admin may have changed the connection meanwhile.
		stored, err := tx.Affected(ctx, `UPDATE connections SET settings = $3, fetched_at = $4 WHERE id = $1 AND updated_at = $2`,
			c.ID, c.UpdatedAt, c.Settings, c.FetchedAt)
		if stored == 0 || c.equal(was) {
			return err
		}
		w, err := workspace.ByID(ctx, tx, c.WorkspaceID)
		if err != nil {
			return err
		}
		return c.record(ctx, tx, caller.Caller{}, w, event.ConnectionUpdated)
	})
	return unread == nil
}
