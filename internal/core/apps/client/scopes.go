package client

import (
	"bytes"
	"context"
	"reflect"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Permissions lists the management permissions among the client's scopes.
func (s Settings) Permissions() []string {
	return s.Scopes.Keep(caller.IsManagement)
}

// HasPermission reports whether the client was given a management permission. A user's app never is.
func (c Client) HasPermission(permission string) bool {
	return c.TenantOwned() && caller.IsManagement(permission) && slices.Contains(c.Scopes, permission)
}

// AllowsScope reports whether the client may be given a scope.
func (c Client) AllowsScope(ctx context.Context, r db.Reader, name string) (bool, error) {
	switch {
	case name == scope.OfflineAccess:
		// It adds nothing, and many libraries send it unasked.
		return true, nil
	case caller.IsManagement(name):
		return c.HasPermission(name), nil
	case len(c.Scopes) > 0:
		if listed, err := c.lists(ctx, r, scope.Set{name}); !listed || c.TenantOwned() {
			return listed, err
		}
	}
	return tenant.Offers(ctx, r, c.TenantID, name)
}

// lists reports whether the client's own scopes cover a set. It reads the tenant only where the hierarchy decides.
func (c Client) lists(ctx context.Context, r db.Reader, set scope.Set) (bool, error) {
	set = set.Keep(func(name string) bool { return !slices.Contains(c.Scopes, name) })
	if len(set) == 0 || !scope.Flat("").CoversAll(c.Scopes, set) {
		return len(set) == 0, nil
	}
	t, err := tenant.ByID(ctx, r, c.TenantID)
	return err == nil && t.FlatScopes.CoversAll(c.Scopes, set), err
}

// AllowedScopes returns the part of set that the client may be given.
func (c Client) AllowedScopes(ctx context.Context, r db.Reader, set scope.Set) (scope.Set, error) {
	allowed := scope.Set{}
	for _, name := range set {
		ok, err := c.AllowsScope(ctx, r, name)
		if err != nil {
			return nil, err
		}
		if ok {
			allowed = append(allowed, name)
		}
	}
	return allowed, nil
}

// notifyAdmins reports a change that could put a client's management permissions in new hands.
func (s *Service) notifyAdmins(ctx context.Context, tx *db.Tx, was, now Client) error {
	access := func(c Client) []any {
		return []any{c.Status, c.Type, c.FirstParty, c.RedirectURIs, c.GrantTypes, c.Keys, c.KeysURL, c.AuthMethod}
	}
	var what string
	switch {
	case now.Status != Active || len(now.Permissions()) == 0:
		return nil
	case slices.ContainsFunc(now.Permissions(), func(name string) bool { return !slices.Contains(was.Scopes, name) }):
		what = "An app was given management access"
	case !bytes.Equal(was.secretDigest, now.secretDigest):
		what = "An app with management access got a new secret"
	case !reflect.DeepEqual(access(was), access(now)):
		what = "An app with management access was changed"
	default:
		return nil
	}
	return s.Users.NotifyAdmins(ctx, tx, now.TenantID, what, now.Name)
}

// Untold lists the apps whose install scopes have changed, until [Client.MarkTold].
func Untold(ctx context.Context, r db.Reader, after string) ([]Client, error) {
	return db.All(ctx, r, scan, selectClient+`WHERE untold AND client_id > $1 ORDER BY client_id LIMIT $2`, after, db.Batch)
}

// MarkTold notes that every workspace knows the app's install scopes, unless those have changed again.
func (c Client) MarkTold(ctx context.Context, tx *db.Tx) error {
	return tx.Exec(ctx, `UPDATE clients SET untold = false WHERE id = $1 AND install_scopes = $2`, c.ID, c.InstallScopes)
}
