package demo

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/examples/products/go/notes"
	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// AddProduct makes a tenant for the example product that keeps its own login, and returns the product, to be served at address.
func AddProduct(ctx context.Context, c *core.Core, password, root, address string) (*notes.Product, tenant.Tenant, error) {
	f := filler{core: c, password: password, Tenant: Tenant{Domain: "notes.example"}}
	if err := f.found(ctx, "Notes", tenant.RecommendedPreset); err != nil {
		return nil, tenant.Tenant{}, err
	}
	backend, secret, err := c.Clients.Create(ctx, f.people[0], client.Change{
		Name: new("Product backend"), Scopes: &[]string{caller.ManageUsers}, GrantTypes: &[]string{client.ClientCredentials},
	})
	if err != nil {
		return nil, tenant.Tenant{}, err
	}
	_, err = c.Tenants.UpdatePolicy(ctx, f.people[0], f.ID, tenant.Fields{
		"login_url": address + "/lintel/login", "account_url": address + "/", "subject": tenant.ExternalID, "shared_issuer": false, "workspace_consent": true,
	})
	product := notes.New(password)
	return product, f.Tenant.Tenant, cmp.Or(err, product.AddLintel(root+f.Path(), backend.ClientID, secret))
}
