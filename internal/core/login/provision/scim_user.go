package provision

import (
	"cmp"
	"context"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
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
	if active, stated := r.Document["active"].(bool); stated {
		r.active = active
	}
	address := c.addressOf(r.Document)
	if r.active || was.Document == nil {
		// A provider may rename whom it deactivates, and nothing must keep that from going through.
		if domain := user.DomainOf(r.Name()); address == "" && domain != "" && !strings.EqualFold(r.Name(), was.Name()) {
			return fault.New(scim.InvalidValue, "the user's address is at %s, which is not among the workspace's proved domains", domain)
		}
		r.address = cmp.Or(address, r.address)
	}
	if !r.active {
		if err := s.deprovisionEntry(ctx, tx, c, *r, cmp.Or(was.Name(), r.Name())); err != nil {
			return err
		}
		return s.freeAddress(ctx, tx, c, r, address)
	}
	a, err := s.accountFor(ctx, tx, c, was, r)
	if a.ID == "" || err != nil {
		return err
	}
	if !was.active || was.Document == nil {
		alias, err := c.unclaimed(ctx, tx, r.Name())
		if err = cmp.Or(err, s.restore(ctx, tx, &alias, *r)); err != nil {
			return err
		}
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
			a, err = c.unclaimed(ctx, tx, r.Name())
		}
		if err == nil && a.ID == "" {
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
	case !a.spokenFor:
		said = user.Provisioned{}
	}
	if err := s.restore(ctx, tx, &a, *r); err != nil {
		return account{}, err
	}
	err = s.update(ctx, tx, &a, said)
	return a, err
}

// restore undoes an account's deprovisioning for a SCIM user. A new one with another externalId is another person.
func (s *Service) restore(ctx context.Context, tx *db.Tx, a *account, r Resource) error {
	if r.userID == "" && a.deprovisioned && a.externalID != "" && cmp.Or(r.Document.Text("externalId"), a.externalID) != a.externalID {
		return s.reassign(ctx, tx, a)
	}
	return s.reprovision(ctx, tx, a)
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

// unclaimed returns the account with an address in a proved domain, unless it is an admin's or a SCIM user stands for it.
func (c company) unclaimed(ctx context.Context, tx *db.Tx, email string) (account, error) {
	if email = user.NormalEmail(email); !c.covers(email) {
		return account{}, nil
	}
	a, err := c.byAddress(ctx, tx, email)
	if a.ID == "" || a.Manages() || err != nil {
		return account{}, err
	}
	if entry, err := entryOf(ctx, tx, c.ID, a.ID); entry.ID != "" || err != nil {
		return account{}, err
	}
	return a, nil
}

// deprovisionEntry also goes by the address, and by the userName that the person has had. A sign-in may have made either a member.
func (s *Service) deprovisionEntry(ctx context.Context, tx *db.Tx, c company, r Resource, userName string) error {
	for _, find := range []func() (account, error){
		func() (account, error) { return c.byID(ctx, tx, r.userID) },
		func() (account, error) { return c.unclaimed(ctx, tx, r.address) },
		func() (account, error) { return c.unclaimed(ctx, tx, userName) },
	} {
		a, err := find()
		if a.externalID = r.Document.Text("externalId"); a.ID != "" && err == nil {
			err = s.deprovision(ctx, tx, a)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// freeAddress follows the renaming of an inactive user whose account the workspace made, so that the next person can have their address.
// If the new one is taken it does nothing, since the deactivation beside it must go through.
func (s *Service) freeAddress(ctx context.Context, tx *db.Tx, c company, r *Resource, address string) error {
	if address == "" || address == r.address {
		return nil
	}
	a, err := c.byID(ctx, tx, r.userID)
	if err != nil || !a.made || a.Manages() {
		return err
	}
	holder, err := c.byAddress(ctx, tx, address)
	listed, unread := db.Exists(ctx, tx, `SELECT 1 FROM scim_resources WHERE `+hasAddress, c.ID+address)
	if err = cmp.Or(err, unread); err != nil || holder.ID != "" || listed {
		return err
	}
	r.address = address
	return s.update(ctx, tx, &a, user.Provisioned{Email: address})
}
