// Package workspace keeps the groups that a tenant's users form, and give apps access to.
package workspace

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// maxPerUser bounds a user's memberships, and so the picker and the groups claim.
const maxPerUser = 200

// Workspace is a group of users in a tenant. Names are not unique.
type Workspace struct {
	ID       string
	TenantID string
	// ExternalID is the product's own id, or empty.
	ExternalID string
	// OwnerID is empty for one that the product manages.
	OwnerID string
	// OwnerExternalID is read only for an app.
	OwnerExternalID string
	Name            string
	// AppApproval means that a member can give it only to an app that its admins have allowed.
	AppApproval bool
	// SSORequired means that reaching it takes a sign-in through one of its connections.
	SSORequired bool
	CreatedAt   time.Time
	UpdatedAt   time.Time

	// Role is that of the user for whom it was read. It is empty if they are no member.
	Role    Role
	readFor string
}

// Managed reports whether the product's backend has spoken for the workspace. Nobody changes it here then.
func (w Workspace) Managed() bool {
	return w.OwnerID == ""
}

// Role is what a member is in a workspace.
type Role string

// The roles.
const (
	Owner   Role = "owner"
	Admin   Role = "admin"
	Regular Role = "member"
)

// Administers reports whether the role is the owner's or an admin's.
func (r Role) Administers() bool {
	return r == Owner || r == Admin
}

// Membership is a user's place in a workspace. Joining again makes a new one.
type Membership struct {
	ID        string
	Role      Role
	Workspace Workspace
}

// Memberships is some of one user's.
type Memberships []Membership

// IDs lists the memberships' own ids.
func (all Memberships) IDs() []string {
	ids := make([]string, len(all))
	for i, m := range all {
		ids[i] = m.ID
	}
	return ids
}

// WorkspaceIDs lists the workspaces' ids. It is never nil.
func (all Memberships) WorkspaceIDs() []string {
	ids := make([]string, len(all))
	for i, m := range all {
		ids[i] = m.Workspace.ID
	}
	return ids
}

// PublicIDs lists the workspaces as apps and APIs know them. It is never nil.
func (all Memberships) PublicIDs(subject tenant.Subject) []string {
	ids := make([]string, len(all))
	for i, m := range all {
		ids[i] = subject.Of(m.Workspace.ID, m.Workspace.ExternalID)
	}
	return ids
}

// Roles gives the user's role in each workspace, by the id that apps and APIs know.
func (all Memberships) Roles(subject tenant.Subject) map[string]Role {
	roles := make(map[string]Role, len(all))
	for _, m := range all {
		roles[subject.Of(m.Workspace.ID, m.Workspace.ExternalID)] = m.Role
	}
	return roles
}

// Among returns the memberships with these ids.
func (all Memberships) Among(ids []string) Memberships {
	return slices.DeleteFunc(slices.Clone(all), func(m Membership) bool { return !slices.Contains(ids, m.ID) })
}

// Pick returns the memberships of these workspaces, in the order given, by either kind of id.
// It reports false if the user lacks one.
func (all Memberships) Pick(workspaceIDs []string) (Memberships, bool) {
	var picked Memberships
	for _, workspaceID := range workspaceIDs {
		same := func(m Membership) bool { return m.Workspace.hasID(workspaceID) }
		i := slices.IndexFunc(all, same)
		if i < 0 {
			return nil, false
		}
		if !slices.ContainsFunc(picked, same) {
			picked = append(picked, all[i])
		}
	}
	return picked, true
}

func (w Workspace) hasID(either string) bool {
	return w.ID == id.Canonical(either) || either != "" && w.ExternalID == either
}

const columns = `w.id, w.tenant_id, coalesce(w.external_id, ''), coalesce(w.owner_id, ''), w.name, w.app_approval, w.sso_required, w.created_at, w.updated_at`

func scan(row db.Row) (Workspace, error) {
	var w Workspace
	err := row.Scan(&w.ID, &w.TenantID, &w.ExternalID, &w.OwnerID, &w.Name, &w.AppApproval, &w.SSORequired, &w.CreatedAt, &w.UpdatedAt)
	if errors.Is(err, db.ErrNoRow) {
		return w, fault.New(fault.NotFound, "there is no such workspace")
	}
	return w, err
}

// ByID reads a workspace.
func ByID(ctx context.Context, r db.Reader, workspaceID string) (Workspace, error) {
	return scan(db.Get(ctx, r, `SELECT `+columns+` FROM workspaces w WHERE id = $1`, id.Canonical(workspaceID)))
}

func byExternalID(ctx context.Context, r db.Reader, tenantID, externalID string) (Workspace, error) {
	return scan(db.Get(ctx, r, `SELECT `+columns+` FROM workspaces w WHERE `+externalid.Is(1, 2), tenantID, externalID))
}

// Of reads a user's memberships, oldest workspace first. What they can reach is [Open].
func Of(ctx context.Context, r db.Reader, userID string) (Memberships, error) {
	return db.All(ctx, r, func(row db.Row) (m Membership, err error) {
		m.Workspace, err = scan(func(dest ...any) error { return row.Scan(append(dest, &m.ID, &m.Role)...) })
		m.Workspace.Role, m.Workspace.readFor = m.Role, userID
		return m, err
	}, `SELECT `+columns+`, m.id, m.role FROM memberships m JOIN workspaces w ON w.id = m.workspace_id WHERE m.user_id = $1 ORDER BY w.id`, userID)
}
