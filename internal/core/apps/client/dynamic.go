package client

import (
	"cmp"
	"context"
	"reflect"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// unusedLife is how long a client that registered itself is kept if no user allows it anything.
const unusedLife = 24 * time.Hour

// Origin says how a client came to be.
type Origin string

// A client that somebody in a tenant made has the empty origin. The others belong to no tenant.
const (
	// Registered clients used RFC 7591.
	Registered Origin = "registration"
	// FromDocument clients have a client_id that is the address of their metadata.
	FromDocument Origin = "document"
)

// Dynamic reports whether the client registered itself, so that nobody vouches for it.
func (c Client) Dynamic() bool {
	return c.Origin != ""
}

// InTenant returns a client as one of a tenant's users meets it. It reports false if the tenant will not have it.
func (c Client) InTenant(t tenant.Tenant) (Client, bool) {
	if !c.Dynamic() {
		return c, c.TenantID == t.ID
	}
	c.TenantID = t.ID
	return c, t.Policy.DynamicClients
}

// SaveDynamic makes or replaces a client that belongs to no tenant. It returns the secret that it made, if it needed one.
func SaveDynamic(ctx context.Context, tx *db.Tx, origin Origin, clientID string, change Change) (c Client, made string, err error) {
	c = draft(caller.Caller{}, Settings{Mode: Live})
	c.Origin, c.ClientID = origin, cmp.Or(clientID, c.ClientID)
	if err := tx.Lock(ctx, "dynamic client "+c.ClientID); err != nil {
		return Client{}, "", err
	}
	known, err := ByClientID(ctx, tx, c.ClientID)
	if err == nil {
		c = known
	} else if !fault.Is(err, fault.NotFound) || origin == Registered && clientID != "" {
		return Client{}, "", err
	}
	if c.AuthMethod == PrivateKeyJWT && change.AuthMethod != nil && *change.AuthMethod != PrivateKeyJWT {
		// It was never told the secret that it has.
		c.secretDigest = nil
	}
	if made, err = c.apply(ctx, tx, caller.Caller{}, change, []string{AuthorizationCode, RefreshToken, DeviceCode}); err != nil {
		return Client{}, "", err
	}
	if known.ID == "" {
		return c, made, insert(ctx, tx, caller.Caller{}, &c)
	}
	if reflect.DeepEqual(c.Settings, known.Settings) {
		return c, made, nil
	}
	return c, made, c.store(ctx, tx, caller.Caller{}, event.ClientUpdated)
}

// KeepRegistered spares a dynamic client, which a user has just allowed something, from being swept.
func (c Client) KeepRegistered(ctx context.Context, tx *db.Tx) error {
	if !c.Dynamic() {
		return nil
	}
	return tx.Exec(ctx, `UPDATE clients SET expires_at = NULL WHERE id = $1 AND expires_at IS NOT NULL`, c.ID)
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "clients", Key: "id"}}
}

// Resolve returns the client_id that a [Card.Key] stands for.
func Resolve(ctx context.Context, r db.Reader, key string) (string, error) {
	if !id.Valid(key) {
		return key, nil
	}
	c, err := scan(db.Get(ctx, r, selectClient+`WHERE id = $1`, key))
	return c.ClientID, err
}
