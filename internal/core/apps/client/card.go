package client

import (
	"cmp"
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Card is what anyone may know of an app.
type Card struct {
	ClientID    string
	Name        string
	Description string
	ConnectURL  string
	LogoVersion string
	// Maker is the public name of the user, the workspace or the tenant that it belongs to.
	Maker       string
	TenantOwned bool
	// Unverified is true of an app that registered itself. Its Maker is the host of its document, if it has one.
	Unverified bool
	// Reviewed is true of a user's app that an admin has approved, and Unreviewed of any other, where the tenant reviews apps.
	Reviewed, Unreviewed bool
	// Key names the app in an address, where a client_id that is itself an address cannot stand.
	Key string
}

// Card describes the client to strangers.
func (c Client) Card(ctx context.Context, r db.Reader, t tenant.Tenant) (Card, error) {
	if c.Dynamic() {
		document, err := url.Parse(c.ClientID)
		return Card{ClientID: c.ClientID, Key: c.ID, Name: c.Name, Maker: cmp.Or(document, &url.URL{}).Host, Unverified: true}, err
	}
	maker, err := c.maker(ctx, r, t)
	if c.Independent() && passesForTenant(maker, t) {
		// People and workspaces are named freely, and without review.
		maker = "a user"
	}
	reviews := t.Policy.AppReview && c.Independent()
	return Card{
		ClientID: c.ClientID, Key: c.ClientID, Name: c.Name, Description: c.Description, ConnectURL: c.ConnectURL,
		LogoVersion: c.LogoVersion, Maker: user.PublicName(maker), TenantOwned: c.TenantOwned(),
		Reviewed: reviews && c.Approved, Unreviewed: reviews && !c.Approved,
	}, err
}

func (c Client) maker(ctx context.Context, r db.Reader, t tenant.Tenant) (string, error) {
	switch {
	case c.TenantOwned():
		return t.Name, nil
	case c.WorkspaceID != "":
		w, err := workspace.ByID(ctx, r, c.WorkspaceID)
		return w.Name, err
	}
	owner, err := user.ByID(ctx, r, c.OwnerID)
	return owner.Name(), err
}

// CardOf is Card for a row of a list. An app that has just been deleted has only its id.
func CardOf(ctx context.Context, r db.Reader, tenantID, clientID string) (Card, error) {
	t, err := tenant.ByID(ctx, r, tenantID)
	if err != nil {
		return Card{}, err
	}
	c, err := ByClientID(ctx, r, clientID)
	if fault.Is(err, fault.NotFound) {
		return Card{ClientID: clientID, Key: clientID, Name: clientID}, nil
	} else if err != nil {
		return Card{}, err
	}
	return c.Card(ctx, r, t)
}

// Card returns the card of an app that is in service, with its tenant.
func (s *Service) Card(ctx context.Context, clientID string) (Card, tenant.Tenant, error) {
	c, t, err := Load(ctx, s.DB, clientID)
	if fault.Is(err, fault.InvalidClient) || c.Dynamic() {
		err = fault.New(fault.NotFound, "there is no such app")
	}
	if err != nil {
		return Card{}, tenant.Tenant{}, err
	}
	card, err := c.Card(ctx, s.DB, t)
	return card, t, err
}
