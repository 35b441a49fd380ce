package user

import (
	"cmp"
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Person is what a product says of one of its users. A nil field stays as it is.
type Person struct {
	ID          string
	Name, Email *string
	Status      *Status
	Details
}

// MayBeSpokenForBy refuses a product's backend an admin, an operator, and another tenant's user.
func (u User) MayBeSpokenForBy(who caller.Caller) error {
	if err := cmp.Or(who.Require(caller.ManageUsers), who.RequireTenant(u.TenantID)); err != nil {
		return err
	}
	if u.Manages() {
		return fault.New(fault.Forbidden, "the user with the id %s is an admin at Lintel, and a product cannot speak for one; "+
			"take their management roles away, and give them a separate account for those", u.ExternalID)
	}
	// A client holds no permission of the tenant's own, and must sign in those who do. A person gains none this way.
	if who.UserID != "" {
		return u.MayBeManagedBy(who)
	}
	return nil
}

// LockExternal is [Lock] for a user whom the caller speaks for. It holds their external id even if they are not found.
func LockExternal(ctx context.Context, tx *db.Tx, who caller.Caller, externalID string) (User, error) {
	if err := lockExternalID(ctx, tx, who.TenantID, externalID); err != nil {
		return User{}, err
	}
	u, err := scanUser(db.Get(ctx, tx, selectUser+`WHERE `+externalid.Is(1, 2), who.TenantID, externalID))
	if err == nil {
		u, err = Lock(ctx, tx, u.ID)
	}
	if err == nil && u.ExternalID != externalID {
		return User{}, fault.New(fault.NotFound, "there is no such user")
	}
	if err != nil {
		return User{}, err
	}
	return u, u.MayBeSpokenForBy(who)
}

// Sync makes a user what the product says, and creates them if need be. It finds them by id, and never by address.
// It writes nothing if nothing differs.
func (s *Service) Sync(ctx context.Context, tx *db.Tx, who caller.Caller, person Person) (u User, created bool, err error) {
	var problems fault.Problems
	if externalid.Check(&problems, "id", person.ID); problems.Err() != nil {
		return User{}, false, problems.Err()
	}
	was, err := LockExternal(ctx, tx, who, person.ID)
	if created = fault.Is(err, fault.NotFound); created {
		was = User{ID: id.New(), TenantID: who.TenantID, ExternalID: person.ID, ExternalEmail: true, EmailSource: TypedBySelf, Status: Active}
		err = externalid.Claim{TenantID: who.TenantID, OwnID: was.ID, ExternalID: person.ID, Field: "id"}.RequireDistinct(ctx, tx)
	}
	if err != nil {
		return User{}, false, err
	}
	u = person.applyTo(&problems, was)
	switch err := problems.Err(); {
	case err != nil:
		return User{}, false, err
	case created:
		err = Insert(ctx, tx, who, &u)
		return u, true, err
	case slices.Equal(u.changingValues(), was.changingValues()):
		return u, false, nil
	case u.Email != was.Email && !was.ExternalEmail:
		t, err := tenant.ByID(ctx, tx, u.TenantID)
		if u.ExternalEmail = t.Policy.ExternalLogin() || u.Email == ""; err == nil && !u.ExternalEmail {
			// Whoever has the new address can reset the password, and so gains the user's permissions.
			err = cmp.Or(was.MayBeManagedBy(who), s.announceNewEmail(ctx, tx, who, was, u.Email))
		}
		if err != nil {
			return User{}, false, err
		}
	}
	err = s.store(ctx, tx, who, event.UserUpdated, was, &u)
	return u, false, err
}

func (person Person) applyTo(p *fault.Problems, was User) User {
	u := was
	person.ExternalID, u.Managed = nil, true
	Change{Email: person.Email, Status: person.Status, Details: person.Details}.apply(p, &u)
	if u.Email != was.Email {
		// Its user may have typed it into the product.
		u.EmailSource = TypedBySelf
	}
	if person.Name != nil {
		if name := p.Line("name", *person.Name, 0, maxName); name != u.FullName() {
			u.FirstName, u.LastName = name, ""
		}
	}
	return u
}
