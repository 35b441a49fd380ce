// Package directory is who exists: tenants, scopes, users, roles, workspaces and linked identities.
// It may import base.
package directory
