package client

import (
	"context"
	"database/sql/driver"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Proposal is the changes to a live app that wait for review. A nil field is not changed.
type Proposal struct {
	Name           *string    `json:"name,omitempty"`
	Scopes         *scope.Set `json:"scopes,omitempty"`
	OptionalScopes *scope.Set `json:"optional_scopes,omitempty"`
	InstallScopes  *scope.Set `json:"install_scopes,omitempty"`
	LogoVersion    *string    `json:"logo_version,omitempty" doc:"Empty where the logo is to go."`
}

// Empty reports whether nothing waits.
func (p Proposal) Empty() bool {
	return p == Proposal{}
}

// Proposed returns the app as it would be with its proposal approved.
func (c Client) Proposed() Client {
	c.take(c.Proposal)
	return c
}

func (c *Client) take(p Proposal) {
	set(&c.Name, p.Name)
	set(&c.Scopes, p.Scopes)
	set(&c.OptionalScopes, p.OptionalScopes)
	set(&c.InstallScopes, p.InstallScopes)
	set(&c.LogoVersion, p.LogoVersion)
}

// difference is the proposal that makes one version of an app into another.
func difference(from, to Client) Proposal {
	text := func(from, to string) *string {
		if from == to {
			return nil
		}
		return &to
	}
	scopes := func(from, to scope.Set) *scope.Set {
		if from.Same(to) {
			return nil
		}
		return new(append(scope.Set{}, to...))
	}
	return Proposal{
		Name: text(from.Name, to.Name), LogoVersion: text(from.LogoVersion, to.LogoVersion), Scopes: scopes(from.Scopes, to.Scopes),
		OptionalScopes: scopes(from.OptionalScopes, to.OptionalScopes), InstallScopes: scopes(from.InstallScopes, to.InstallScopes),
	}
}

// Value stores the proposal as JSON.
func (p Proposal) Value() (driver.Value, error) {
	return db.JSONValue(p)
}

// Scan reverses Value.
func (p *Proposal) Scan(src any) error {
	return db.ScanJSON(src, p)
}

// withoutEchoes drops from a change the fields that only repeat the version in use.
func (c Change) withoutEchoes(of Client) Change {
	if c.Name != nil && *c.Name == of.Name {
		c.Name = nil
	}
	for list, has := range map[**[]string]scope.Set{&c.Scopes: of.Scopes, &c.OptionalScopes: of.OptionalScopes, &c.InstallScopes: of.InstallScopes} {
		if *list != nil && has.Same(**list) {
			*list = nil
		}
	}
	return c
}

// revise runs an owner's edit on the app's latest version. Where the policy asks for review, it then holds back
// going live, and what would change a live app's name, logo or scopes.
func (s *Service) revise(ctx context.Context, tx *db.Tx, who caller.Caller, c *Client, asked Change, edit func() error) error {
	was := *c
	t, err := tenant.ByID(ctx, tx, c.TenantID)
	if err != nil {
		return err
	}
	c.take(was.Proposal)
	if err := edit(); err != nil {
		return err
	}
	changes := difference(was, *c)
	c.Proposal = Proposal{}
	switch {
	case t.Policy.AppReview && was.Mode == Live && c.Mode == Live && !changes.Empty():
		c.take(difference(*c, was))
		c.Proposal, c.ReviewState, c.ReviewReason = changes, Pending, ""
	case !changes.Empty() && c.Approved:
		c.Approved = false
		c.closeReview()
	case was.ReviewState == Pending && (asked.Withdraw || !was.Proposal.Empty() || c.Mode != was.Mode):
		c.closeReview()
	}
	if t.Policy.AppReview && asked.Mode != nil && *asked.Mode == Live && !c.Approved {
		c.Mode, c.ReviewState, c.ReviewReason = was.Mode, Pending, ""
	}
	if was.ReviewState == Suspended && c.Blocked {
		c.ReviewState, c.ReviewReason = Suspended, was.ReviewReason
	}
	if err := c.settleLogo(ctx, tx, was); err != nil || c.ReviewState != Pending || was.ReviewState == Pending {
		return err
	}
	return s.announceSubmission(ctx, tx, who, *c)
}
