package provision

import (
	"cmp"
	"context"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// addressOf picks a user's: their main email, or else their userName, if it is in a proved domain. It may be empty.
func (c company) addressOf(doc scim.Document) string {
	for _, candidate := range []string{cmp.Or(doc.Emails()...), doc.Text("userName")} {
		var problems fault.Problems
		if email := user.CheckEmail(&problems, "", candidate); problems.Err() == nil && c.covers(email) {
			return email
		}
	}
	return ""
}

// follow does to the account what a SCIM user's new document says.
func (s *Service) follow(ctx context.Context, tx *db.Tx, c company, was Resource, r *Resource) error {
	active, stated := r.Document["active"].(bool)
	if stated {
		r.active = active
	} else if was.Document == nil || !r.active {
		r.Document["active"] = r.active
	}
	address := c.addressOf(r.Document)
	if r.active || was.Document == nil {
		// A provider may rename whom it deactivates, and nothing must keep that from going through.
		if domain := connection.DomainOf(r.Name()); address == "" && domain != "" && !strings.EqualFold(r.Name(), was.Name()) {
			return fault.New(scim.InvalidValue, "the user's address is at %s, which is not among the workspace's proved domains", domain)
		}
		r.address = cmp.Or(address, r.address)
	}
	if !r.active {
		return s.deprovisionEntry(ctx, tx, c, *r)
	}
	a, err := s.accountFor(ctx, tx, c, was, r)
	if a.ID == "" || err != nil {
		return err
	}
	role, err := r.attach(ctx, tx, a)
	if err == nil {
		_, err = workspace.Provision(ctx, tx, c.ID, a.ID, role)
	}
	return err
}

// accountFor finds, makes or updates an active SCIM user's. It is nobody where they have no address, and where the account
// with their address never verified it: that is joined when its owner confirms, at their first sign-in through a connection.
func (s *Service) accountFor(ctx context.Context, tx *db.Tx, c company, was Resource, r *Resource) (account, error) {
	said := user.Provisioned{FirstName: r.Document.Text("name", "givenName"), LastName: r.Document.Text("name", "familyName")}
	if said.FirstName == "" {
		said.FirstName, said.LastName = cmp.Or(r.Document.Text("name", "formatted"), r.Document.Text("displayName")), ""
	}
	if c.covers(r.address) && (r.address != was.address || r.userID == "") {
		said.Email = r.address
	}
	a, err := c.byID(ctx, tx, r.userID)
	if err == nil && a.ID == "" && said.Email != "" {
		if a, err = c.byAddress(ctx, tx, said.Email); err == nil && a.ID == "" {
			return c.makeAccount(ctx, tx, said)
		}
	}
	switch {
	case err != nil || a.ID == "":
		return account{}, err
	case a.Manages():
		return account{}, errAdmin
	case r.userID == "" && !a.made && !a.EmailVerified:
		return account{}, s.reprovision(ctx, tx, &a)
	case !c.speaksFor(a):
		said = user.Provisioned{}
	}
	if err := s.reprovision(ctx, tx, &a); err != nil {
		return account{}, err
	}
	err = s.update(ctx, tx, &a, said)
	return a, err
}

// attach gives a SCIM user their account, and returns the role that their groups give them, or "".
func (r *Resource) attach(ctx context.Context, tx *db.Tx, a account) (workspace.Role, error) {
	if r.userID != a.ID {
		r.userID = a.ID
		err := tx.Exec(ctx, `UPDATE scim_resources SET user_id = $2 WHERE id = $1`, r.ID, a.ID)
		if db.IsDuplicate(err) {
			return "", fault.New(fault.Conflict, "another user of this workspace stands for the account with this address")
		} else if err != nil {
			return "", err
		}
	}
	if role, err := roleByGroups(ctx, tx, r.ID); role == workspace.Admin || err != nil {
		return role, err
	}
	return "", nil
}

// deprovisionEntry goes by the address where the user has no account yet. Whoever has that address may be a member all the same.
func (s *Service) deprovisionEntry(ctx context.Context, tx *db.Tx, c company, r Resource) error {
	a, err := c.byID(ctx, tx, r.userID)
	if r.userID == "" && c.covers(r.address) {
		if a, err = c.byAddress(ctx, tx, r.address); err == nil && a.ID != "" {
			if other, err := entryOf(ctx, tx, c.ID, a.ID); other.ID != "" || err != nil {
				return err
			}
		}
	}
	if a.ID == "" || err != nil {
		return err
	}
	return s.deprovision(ctx, tx, a)
}
