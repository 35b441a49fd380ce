package tenant

import (
	"cmp"
	"context"
	"database/sql/driver"
	"regexp"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	maxClaims    = 30
	maxClaimFrom = 128
)

// Where a claim's value comes from. FromMetadata is followed by a key.
const (
	FromMetadata    = "metadata."
	FromExternalID  = "external_id"
	FromRoles       = "roles"
	FromPermissions = "permissions"
)

var claimName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.:/-]{0,127}$`)

// Claim is one of a tenant's own. It says something of a user to whoever holds a scope.
type Claim struct {
	Name  string `json:"name" example:"plan"`
	From  string `json:"from" example:"metadata.plan" doc:"metadata.KEY, external_id, roles or permissions."`
	Scope string `json:"scope" example:"profile" doc:"The scope that releases it."`
}

// Claims is a tenant's, by name.
type Claims []Claim

// Value stores them as JSON.
func (c Claims) Value() (driver.Value, error) {
	return db.JSONValue(append(Claims{}, c...))
}

// Scan reverses Value.
func (c *Claims) Scan(src any) error {
	return db.ScanJSON(src, c)
}

func (c Claims) find(name string) (int, error) {
	at := slices.IndexFunc(c, func(claim Claim) bool { return claim.Name == name })
	if at < 0 {
		return at, fault.New(fault.NotFound, "there is no such claim")
	}
	return at, nil
}

// Claims returns those of the caller's tenant.
func (s *Service) Claims(ctx context.Context, who caller.Caller) (Claims, error) {
	if err := who.Require(caller.ManageTenant); err != nil {
		return nil, err
	}
	t, err := ByID(ctx, s.DB, who.TenantID)
	return t.Claims, err
}

// Claim returns one of them.
func (s *Service) Claim(ctx context.Context, who caller.Caller, name string) (Claim, error) {
	all, err := s.Claims(ctx, who)
	if err != nil {
		return Claim{}, err
	}
	at, err := all.find(name)
	if err != nil {
		return Claim{}, err
	}
	return all[at], nil
}

// SaveClaim adds or replaces one.
func (s *Service) SaveClaim(ctx context.Context, who caller.Caller, c Claim) (Claim, error) {
	err := s.changeClaims(ctx, who, event.ClaimSaved, &c, func(ctx context.Context, tx *db.Tx, t *Tenant) error {
		t.Claims = slices.DeleteFunc(t.Claims, func(other Claim) bool { return other.Name == c.Name })
		if err := s.checkClaim(ctx, tx, *t, &c); err != nil {
			return err
		}
		if len(t.Claims) >= maxClaims {
			return fault.New(fault.Conflict, "a tenant can have at most %d claims of its own; delete one first", maxClaims)
		}
		t.Claims = append(t.Claims, c)
		slices.SortFunc(t.Claims, func(a, b Claim) int { return strings.Compare(a.Name, b.Name) })
		return nil
	})
	return c, err
}

func (s *Service) checkClaim(ctx context.Context, r db.Reader, t Tenant, c *Claim) error {
	var problems fault.Problems
	// Some JSON parsers, Go's among them, would take "Sub" for "sub".
	switch {
	case !claimName.MatchString(c.Name):
		problems.Add("name", "must start with a letter, and have at most 128 letters, digits and _.:/-")
	case slices.ContainsFunc(s.ReservedClaims, func(name string) bool { return strings.EqualFold(name, c.Name) }):
		problems.Add("name", "is a standard claim or one of Lintel's own; choose another")
	case slices.ContainsFunc(t.Claims, func(other Claim) bool { return strings.EqualFold(other.Name, c.Name) }):
		problems.Add("name", "differs from that of another claim only in letter case")
	}
	c.From, c.Scope = problems.Line("from", c.From, 1, maxClaimFrom), strings.TrimSpace(c.Scope)
	if key, found := strings.CutPrefix(c.From, FromMetadata); !found || key == "" {
		if !slices.Contains([]string{FromExternalID, FromRoles, FromPermissions}, c.From) {
			problems.Add("from", "must be metadata.KEY, external_id, roles or permissions")
		}
	}
	listed, err := Offers(ctx, r, t.ID, c.Scope)
	if !listed {
		problems.Add("scope", "must be one of the tenant's scopes, such as profile")
	}
	return cmp.Or(err, problems.Err())
}

// DeleteClaim removes one.
func (s *Service) DeleteClaim(ctx context.Context, who caller.Caller, name string) (was Claim, err error) {
	err = s.changeClaims(ctx, who, event.ClaimDeleted, &was, func(_ context.Context, _ *db.Tx, t *Tenant) error {
		at, err := t.Claims.find(name)
		if err == nil {
			was = t.Claims[at]
			t.Claims = slices.Delete(t.Claims, at, at+1)
		}
		return err
	})
	return was, err
}

// changeClaims records c as edit leaves it.
func (s *Service) changeClaims(ctx context.Context, who caller.Caller, what event.Type, c *Claim, edit func(context.Context, *db.Tx, *Tenant) error) error {
	if err := who.Require(caller.ManageTenant); err != nil {
		return err
	}
	_, err := s.change(ctx, who, who.TenantID, func(ctx context.Context, tx *db.Tx, t *Tenant) error {
		if err := edit(ctx, tx, t); err != nil {
			return err
		}
		return event.Record(ctx, tx, event.Event{
			Type: what, TenantID: t.ID, Subject: c.Name, By: who, Data: event.Data{"name": c.Name, "from": c.From, "scope": c.Scope},
		})
	})
	return err
}
