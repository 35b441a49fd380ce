// Package connection keeps workspaces' own identity providers and the domains that they speak for, and checks what those providers send.
// What such a provider may then do to an account is in package provision.
package connection

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/saml"
)

// Kind is a connection's protocol.
type Kind string

// The kinds.
const (
	SAML Kind = "saml"
	OIDC Kind = "oidc"
)

// Label is the kind's name on a page.
func (k Kind) Label() string {
	if k == SAML {
		return "SAML"
	}
	return identity.OIDC.Label()
}

// Connection is a workspace's own identity provider.
type Connection struct {
	ID, TenantID, WorkspaceID string
	Kind                      Kind
	Name                      string
	Settings
	Domains []Domain
	// FetchedAt is when the provider's metadata or configuration was last given or asked for. It is zero for a draft.
	FetchedAt            time.Time
	CreatedAt, UpdatedAt time.Time

	sealedSecret []byte
}

// Settings is how a connection speaks to its provider.
type Settings struct {
	ClientID string             `json:"client_id,omitempty"`
	OIDC     provider.Endpoints `json:"oidc,omitzero"`

	SAML        saml.IdentityProvider `json:"saml,omitzero"`
	MetadataURL string                `json:"metadata_url,omitempty"`
	// Certificate is Lintel's own, as DER.
	Certificate []byte `json:"certificate,omitempty"`

	Attributes Attributes `json:"attributes"`
	// TrustedBy is the workspace's owner, as long as only they and the tenant's admins have chosen these settings.
	TrustedBy string `json:"trusted_by,omitempty"`
}

// Attributes names the attributes or claims to read, where the usual names will not do. Its tags document it in the API.
type Attributes struct {
	Email     string `json:"email,omitempty"`
	FirstName string `json:"first_name,omitempty"`
	LastName  string `json:"last_name,omitempty"`
}

// Value stores the settings as JSON.
func (s Settings) Value() (driver.Value, error) {
	return db.JSONValue(s)
}

// equal compares them as they are stored.
func (s Settings) equal(other Settings) bool {
	one, _ := s.Value()
	two, _ := other.Value()
	return one == two
}

// Scan reverses Value.
func (s *Settings) Scan(src any) error {
	return db.ScanJSON(src, s)
}

// Draft reports whether it has yet to be told who its provider is. A provider wants Lintel's addresses first.
func (c Connection) Draft() bool {
	return c.FetchedAt.IsZero()
}

// Issuer is the provider's entity ID or issuer.
func (c Connection) Issuer() string {
	return cmp.Or(c.SAML.EntityID, c.OIDC.Issuer)
}

// Route is where a sign-in through it starts, below the tenant.
func (c Connection) Route() string {
	return "/sso/" + c.ID
}

// Addresses is what a provider is told of Lintel.
type Addresses struct {
	// EntityID is also the address of Lintel's metadata.
	EntityID, ACS, Callback string
	// Start is for a tile on the provider's dashboard.
	Start string
}

// Addresses are on the root's host, so that a tenant can change its domain without each of its customers changing their provider.
func (s *Service) Addresses(t tenant.Tenant, c Connection) Addresses {
	at := s.Issuer.Root + t.Path() + c.Route()
	return Addresses{EntityID: at + "/metadata", ACS: at + "/acs", Callback: at + "/callback", Start: t.Issuer(s.Issuer).URL() + c.Route()}
}

const selectConnection = `SELECT id, tenant_id, workspace_id, kind, name, settings, sealed_secret, fetched_at, created_at, updated_at FROM connections `

var errMissing error = fault.New(fault.NotFound, "there is no such connection")

func scan(row db.Row) (c Connection, err error) {
	err = row.Scan(&c.ID, &c.TenantID, &c.WorkspaceID, &c.Kind, &c.Name, &c.Settings, &c.sealedSecret, &c.FetchedAt, &c.CreatedAt, &c.UpdatedAt)
	if errors.Is(err, db.ErrNoRow) {
		return c, errMissing
	}
	return c, err
}

func readAll(ctx context.Context, r db.Reader, condition string, args ...any) ([]Connection, error) {
	all, err := db.All(ctx, r, scan, selectConnection+condition+` ORDER BY id`, args...)
	for i := 0; i < len(all) && err == nil; i++ {
		err = all[i].readDomains(ctx, r)
	}
	return all, err
}

// ByID reads a connection of a tenant.
func ByID(ctx context.Context, r db.Reader, tenantID, connectionID string) (Connection, error) {
	c, err := scan(db.Get(ctx, r, selectConnection+`WHERE id = $1`, id.Canonical(connectionID)))
	if err != nil || c.TenantID != tenantID {
		return Connection{}, cmp.Or(err, errMissing)
	}
	err = c.readDomains(ctx, r)
	return c, err
}

// Usable is ByID for signing in. A connection without a proved domain does not even send a browser to its provider.
func Usable(ctx context.Context, r db.Reader, t tenant.Tenant, connectionID string) (Connection, error) {
	c, err := ByID(ctx, r, t.ID, connectionID)
	switch {
	case err != nil || !t.Policy.SSO():
		return Connection{}, cmp.Or(err, errMissing)
	case !c.Usable():
		return Connection{}, fault.New(fault.NotFound, "this connection is not set up yet, or has no proved domain")
	}
	return c, nil
}

// ForAddress reads the connections that speak for an address, oldest first. They are all one workspace's.
func ForAddress(ctx context.Context, r db.Reader, t tenant.Tenant, email string) ([]Connection, error) {
	if !t.Policy.SSO() {
		return nil, nil
	}
	return readAll(ctx, r, `WHERE fetched_at IS NOT NULL AND id IN (
		SELECT connection_id FROM connection_domains WHERE tenant_id = $1 AND domain = $2 AND proved)`, t.ID, user.DomainOf(email))
}

// Lock makes changes to a workspace's connections take turns with all that its providers do. Take it before a user's lock, or the workspace's own.
func Lock(ctx context.Context, tx *db.Tx, workspaceID string) error {
	return tx.Lock(ctx, "connections of "+id.Canonical(workspaceID))
}
