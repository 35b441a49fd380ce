package client

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Change holds the fields to set. A nil field stays as it is, or in a new client gets its default.
type Change struct {
	Name         *string
	Description  *string
	ConnectURL   *string
	Type         *Type
	FirstParty   *bool
	RedirectURIs *[]string
	Scopes       *[]string
	GrantTypes   *[]string
	Mode         *Mode
	TestUsers    *[]string
	Status       *Status
	// DeviceFlow adds or removes that one grant type, which is the only one that an app's owner can.
	DeviceFlow *bool
	// WorkspaceID hands a user's app to a workspace, or if it is empty takes it back.
	WorkspaceID                   *string
	InstallScopes, OptionalScopes *[]string
	RateLimit                     *int
	Listed                        *bool
	// WebhookURL, if it is empty, removes the webhook.
	WebhookURL *string
	// SentBack means that the app was read and is sent back whole. Its name and scopes as they are then do not undo a proposal.
	SentBack bool
	// Withdraw takes back a request to go live.
	Withdraw bool
	ProtocolChange
}

// apply makes a change and checks the result. It returns the secret that it made, if the client needed one.
func (c *Client) apply(ctx context.Context, r db.Reader, who caller.Caller, change Change, grantTypes []string) (made string, err error) {
	was := *c
	set(&c.Name, change.Name)
	set(&c.Description, change.Description)
	set(&c.ConnectURL, change.ConnectURL)
	set(&c.Type, change.Type)
	set(&c.FirstParty, change.FirstParty)
	set(&c.RedirectURIs, change.RedirectURIs)
	set((*[]string)(&c.Scopes), change.scopesOf(was))
	set((*[]string)(&c.OptionalScopes), change.OptionalScopes)
	set((*[]string)(&c.InstallScopes), change.InstallScopes)
	set(&c.RateLimit, change.RateLimit)
	set(&c.Listed, change.Listed)
	set(&c.GrantTypes, change.GrantTypes)
	set(&c.Mode, change.Mode)
	set(&c.TestUsers, change.TestUsers)
	c.Protocol.apply(change.ProtocolChange)
	if change.DeviceFlow != nil {
		if len(c.GrantTypes) == 0 && (!*change.DeviceFlow || change.GrantTypes == nil) {
			c.GrantTypes = []string{AuthorizationCode}
		}
		if c.GrantTypes = slices.DeleteFunc(slices.Clone(c.GrantTypes), func(g string) bool { return g == DeviceCode }); *change.DeviceFlow {
			c.GrantTypes = append(c.GrantTypes, DeviceCode)
		}
	}

	var problems fault.Problems
	c.check(&problems, grantTypes)
	fault.Between(&problems, "rate_limit", c.RateLimit, 0, maxRateLimit)
	if change.WorkspaceID != nil {
		if err := c.moveTo(ctx, r, who, id.Canonical(*change.WorkspaceID)); err != nil {
			return "", err
		}
	}
	if c.UserInfoAlgorithm != "" && c.UserInfoAlgorithm != was.UserInfoAlgorithm {
		if err := c.checkUserInfoAlgorithm(ctx, r, &problems); err != nil {
			return "", err
		}
	}
	if c.Name != was.Name && c.TenantID != "" && !c.TenantOwned() {
		t, err := tenant.ByID(ctx, r, c.TenantID)
		if err != nil {
			return "", err
		}
		if passesForTenant(c.Name, t) {
			problems.Add("name", "could be taken for that of %s itself; choose another, such as \"Reports for %[1]s\"", t.Name)
		}
	}
	if c.Independent() {
		if err := c.checkUsersApp(ctx, r, &problems, was.Settings); err != nil {
			return "", err
		}
	}
	if c.Type != was.Type && (was.Type == Confidential || c.Type == Public) {
		// Its tokens were issued to a client that guarded them better.
		c.Epoch++
	}
	if change.Status != nil && *change.Status != c.Status {
		fault.OneOf(&problems, "status", *change.Status, Active, Inactive)
		c.Status = *change.Status
		c.Epoch++
	}
	if err := problems.Err(); err != nil {
		return "", err
	}
	return c.fitSecretToType(), c.MayBeManagedBy(who)
}

// scopesOf is the scopes that the change gives a client, or nil. One that becomes optional joins a list that lacks it.
func (c Change) scopesOf(was Client) *[]string {
	scopes := *cmp.Or(c.Scopes, (*[]string)(&was.Scopes))
	if c.OptionalScopes == nil || len(*c.OptionalScopes) > scope.MaxCount || len(scopes) == 0 {
		return c.Scopes
	}
	more := scope.Set(*c.OptionalScopes).Keep(func(name string) bool { return !was.OptionalScopes.Covers(name) && !scope.Set(scopes).Covers(name) })
	if len(more) == 0 {
		return c.Scopes
	}
	return new(slices.Concat(scopes, []string(more)))
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// Update changes a client. One that stops being public gets a secret, which is returned this once.
// Deactivating ends every token for good: reactivating brings none back.
func (s *Service) Update(ctx context.Context, who caller.Caller, ref Ref, change Change) (c Client, made string, err error) {
	if change.Status != nil && reflect.DeepEqual(change, Change{Status: change.Status}) {
		if c, err := ref.Visible(ctx, s.DB, who); err == nil && c.Dynamic() {
			c, err = s.block(ctx, who, ref, c, *change.Status)
			return c, "", err
		}
	}
	c, err = s.change(ctx, who, ref, event.ClientUpdated, func(ctx context.Context, tx *db.Tx, c *Client) (err error) {
		if err := s.setWebhook(ctx, tx, who, c, change.WebhookURL); err != nil {
			return err
		}
		if change.SentBack {
			change = change.withoutEchoes(*c)
		}
		if ref.owned {
			return s.revise(ctx, tx, who, c, change, func() (err error) {
				if err = change.asOwner(ctx, tx, *c); err == nil {
					made, err = c.apply(ctx, tx, who, change, s.GrantTypes)
				}
				return err
			})
		}
		was := *c
		if change.Status != nil {
			c.Blocked = *change.Status == Inactive
		}
		made, err = c.apply(ctx, tx, who, change, s.GrantTypes)
		c.overrule(was)
		return err
	})
	return c, made, err
}

// change stores what edit does to a client that the caller may change.
func (s *Service) change(
	ctx context.Context, who caller.Caller, ref Ref, what event.Type, edit func(context.Context, *db.Tx, *Client) error,
) (c Client, err error) {
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) (err error) {
		if c, err = ref.locked(ctx, tx, who); err != nil {
			return err
		}
		was := c
		if err := edit(ctx, tx, &c); err != nil {
			return err
		}
		if err := s.notifyAdmins(ctx, tx, was, c); err != nil {
			return err
		}
		return c.store(ctx, tx, who, what)
	})
	return c, err
}

func (c *Client) store(ctx context.Context, tx *db.Tx, by caller.Caller, what event.Type) error {
	c.UpdatedAt = tx.Now()
	c.invalidateCache(tx)
	err := tx.Exec(ctx, `
		UPDATE clients SET secret_digest = $2, old_digest = $3, old_until = $4, name = $5, description = $6, connect_url = $7,
			type = $8, first_party = $9, redirect_uris = $10, scopes = $11, grant_types = $12, mode = $13, test_users = $14,
			logo_version = $15, status = $16, blocked = $17, epoch = $18, updated_at = $19, protocol = $20,
			owner_id = $21, workspace_id = $22, install_scopes = $23, optional_scopes = $24, rate_limit = $25,
			review = $26, review_reason = $27, approved = $28, proposal = $29, listed = $30, listing = $31,
			untold = untold OR install_scopes <> $23
		WHERE id = $1`,
		c.ID, c.secretDigest, c.oldDigest, c.OldSecretUntil, c.Name, c.Description, c.ConnectURL,
		c.Type, c.FirstParty, c.RedirectURIs, c.Scopes, c.GrantTypes, c.Mode, c.TestUsers,
		c.LogoVersion, c.Status, c.Blocked, c.Epoch, c.UpdatedAt, protocolColumn(c.Protocol),
		db.Null(c.OwnerID), db.Null(c.WorkspaceID), c.InstallScopes, c.OptionalScopes, c.RateLimit,
		c.ReviewState, c.ReviewReason, c.Approved, c.Proposal, c.Listed, db.Null(c.listing()))
	if err != nil {
		return explainClash(err)
	}
	return record(ctx, tx, by, what, *c)
}
