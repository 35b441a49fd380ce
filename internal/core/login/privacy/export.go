package privacy

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/consent"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/mfa"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/tokens/personal"
)

const maxExportedEvents = 10_000

// Record is an object in an export.
type Record map[string]any

// Export is what Lintel keeps about a user, without any secret.
type Export struct {
	User        Record   `json:"user"`
	Identities  []Record `json:"identities"`
	Workspaces  []Record `json:"workspaces"`
	Apps        []Record `json:"apps" doc:"Those that the user has registered."`
	Grants      []Record `json:"grants" doc:"What the user has allowed apps."`
	Tokens      []Record `json:"personal_tokens"`
	Provisioned []Record `json:"provisioned" doc:"What workspaces' identity providers have sent about the user by SCIM."`
	Devices     []Record `json:"devices"`
	Passkeys    []Record `json:"passkeys"`
	Events      []Record `json:"events" doc:"The newest 10,000 about the user, but for those of tokens."`
}

// Export returns the caller's own data.
func (s *Service) Export(ctx context.Context, who caller.Caller) (Export, error) {
	if err := who.RequireLogin(); err != nil {
		return Export{}, err
	}
	u, err := user.ByID(ctx, s.DB, who.UserID)
	if err != nil {
		return Export{}, err
	}
	factors, err := mfa.Of(ctx, s.DB, u.ID)
	x := Export{User: Record{
		"id": u.ID, "tenant_id": u.TenantID, "external_id": u.ExternalID, "email": u.Email, "email_verified": u.EmailVerified,
		"name": u.FullName(), "first_name": u.FirstName, "last_name": u.LastName, "username": u.Username, "picture": u.Picture,
		"locale": u.Locale, "zoneinfo": u.Zoneinfo, "phone_number": u.PhoneNumber, "metadata": u.Metadata.JSON(), "roles": u.Roles.Names(),
		"has_password": u.HasPassword(), "has_authenticator_app": factors.TOTP, "created_at": u.CreatedAt, "updated_at": u.UpdatedAt,
	}}
	return x, cmp.Or(err,
		section(&x.Identities, identityRecord)(identity.Of(ctx, s.DB, u.ID)),
		section(&x.Workspaces, workspaceRecord)(workspace.Of(ctx, s.DB, u.ID)),
		section(&x.Apps, appRecord)(whole(func(page paging.Request) (paging.Page[client.Client], error) {
			return s.Clients.ListOwn(ctx, who, page)
		})),
		section(&x.Grants, grantRecord)(whole(func(page paging.Request) (paging.Page[consent.Grant], error) {
			return consent.List(ctx, s.DB, who, page)
		})),
		section(&x.Tokens, tokenRecord)(personal.Of(ctx, s.DB, u.ID)),
		section(&x.Provisioned, func(r provision.Resource) Record { return Record(r.Document) })(provision.EntriesOf(ctx, s.DB, u)),
		section(&x.Devices, deviceRecord)(s.Sessions.Devices(ctx, who)),
		section(&x.Passkeys, passkeyRecord)(mfa.Passkeys(ctx, s.DB, u.ID)),
		section(&x.Events, eventRecord)(s.Events.About(ctx, s.DB, u.TenantID, u.ID, maxExportedEvents)),
	)
}

// section returns a function that takes the result of a read, and fills a list of the export with it.
func section[T any](into *[]Record, show func(T) Record) func([]T, error) error {
	return func(items []T, err error) error {
		*into = make([]Record, len(items))
		for i, item := range items {
			(*into)[i] = show(item)
		}
		return err
	}
}

func whole[T any](read func(paging.Request) (paging.Page[T], error)) (items []T, err error) {
	for item, err := range paging.All(read) {
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func identityRecord(i identity.Identity) Record {
	return Record{"kind": i.Kind, "origin": i.Origin, "external_id": i.Subject, "handle": i.Handle, "created_at": i.CreatedAt}
}

func workspaceRecord(m workspace.Membership) Record {
	return Record{"id": m.Workspace.ID, "external_id": m.Workspace.ExternalID, "name": m.Workspace.Name, "role": m.Role}
}

func appRecord(c client.Client) Record {
	return Record{"client_id": c.ClientID, "name": c.Name, "description": c.Description, "redirect_uris": c.RedirectURIs, "created_at": c.CreatedAt}
}

func grantRecord(g consent.Grant) Record {
	return Record{"client_id": g.ClientID, "scope": g.Given.String(), "created_at": g.CreatedAt}
}

func tokenRecord(t personal.Token) Record {
	return Record{"name": t.Name, "scope": t.Scope.String(), "created_at": t.CreatedAt, "expires_at": t.ExpiresAt}
}

func deviceRecord(d session.Device) Record {
	return Record{"name": d.Name, "signed_in_at": d.SignedInAt}
}

func passkeyRecord(p mfa.Passkey) Record {
	return Record{"name": p.Name, "created_at": p.CreatedAt}
}

// eventRecord leaves out who else made a change, and from where.
func eventRecord(e event.Stored) Record {
	var data Record
	_ = json.Unmarshal(e.Data, &data)
	if actor := cmp.Or(data["actor_user_id"], data["actor_client_id"]); actor != nil && actor != e.Subject {
		delete(data, "ip")
		delete(data, "actor_user_id")
	}
	return Record{"type": e.Type, "time": e.Time, "data": data}
}
