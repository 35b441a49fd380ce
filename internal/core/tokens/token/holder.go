package token

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/installation"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Holder is whom a token is for. A login and a personal token have no Client, and a machine and an installation no User.
type Holder struct {
	Tenant tenant.Tenant
	User   user.User
	Client client.Client
	// Installation is the zero value for any other kind.
	Installation installation.Installation
	Personal     bool
	// Workspaces is what the user chose for the app and is still in. It is nil if they chose none.
	Workspaces workspace.Memberships
	// Groups is what the scope groups releases: the chosen workspaces, or without a choice all the user's.
	Groups workspace.Memberships
	// Identities is read only for a holder with an identity scope.
	Identities []identity.Identity
	// Actors is the clients that have exchanged one token for the next, the last one first.
	Actors []string
}

// Kind says which kind of bearer the holder is.
func (h Holder) Kind() caller.Kind {
	switch {
	case h.Personal:
		return caller.Personal
	case h.Installation.ID != "":
		return caller.Installation
	case h.Client.ID == "":
		return caller.Login
	case h.User.ID == "":
		return caller.Machine
	}
	return caller.App
}

// ByWorkspace reports whether the holder's access is told by workspace, even if it has none left.
func (h Holder) ByWorkspace() bool {
	return h.Workspaces != nil || h.Personal || h.Kind() == caller.App && h.Tenant.Policy.WorkspaceConsent
}

// Subject is the holder's id, as apps and APIs know it. An installation has its own, since a client's would pass for a machine.
func (h Holder) Subject(as tenant.Subject) string {
	return cmp.Or(as.Of(h.User.ID, h.User.ExternalID), h.Installation.ID, h.Client.ClientID)
}

// Parties names a holder as it was when a token was issued to it.
type Parties struct {
	TenantID       string
	UserID         string
	UserEpoch      int64
	ClientID       string
	ClientEpoch    int64
	InstallationID string `json:",omitempty"`
}

// PersonalClientID stands in for the client of a personal token. With none it would be a login.
const PersonalClientID = "personal"

// Parties names the holder as it is now.
func (h Holder) Parties() Parties {
	return Parties{
		TenantID: h.Tenant.ID, UserID: h.User.ID, UserEpoch: h.User.Epoch,
		ClientID: h.clientID(), ClientEpoch: h.Client.Epoch, InstallationID: h.Installation.ID,
	}
}

func (h Holder) clientID() string {
	if h.Personal {
		return PersonalClientID
	}
	return h.Client.ClientID
}

// Load reads the parties afresh, and returns ErrInactive unless each is still active.
// Every use of a token or a session passes through here.
func (p Parties) Load(ctx context.Context, r db.Reader) (Holder, error) {
	var (
		h   Holder
		err error
	)
	if p.UserID != "" {
		if h.User, err = user.ByID(ctx, r, p.UserID); err != nil || !h.User.Current(p.UserEpoch) {
			return Holder{}, inactiveUnlessFailed(err, "ended when its user was deactivated or their password replaced")
		}
	}
	if h.Personal = p.ClientID == PersonalClientID; p.ClientID != "" && !h.Personal {
		if h.Client, err = client.ByClientID(ctx, r, p.ClientID); err == nil && h.Client.Dynamic() {
			h.Client, err = h.Client.InTenant(ctx, r, h.User.TenantID)
		}
		if err != nil || !h.Client.Current(p.ClientEpoch) {
			return Holder{}, inactiveUnlessFailed(err, "ended when the app was deactivated, or its type weakened")
		}
	}
	if h.Kind() == caller.App {
		if allowed, err := h.Client.AllowsUser(ctx, r, h.User); !allowed {
			return Holder{}, inactiveUnlessFailed(err, Sandboxed)
		}
	}
	h.Tenant, err = tenant.ByID(ctx, r, cmp.Or(h.User.TenantID, h.Client.TenantID))
	if err != nil || h.Tenant.Status != tenant.Active {
		return Holder{}, inactiveUnlessFailed(err, "belongs to a suspended tenant")
	}
	if h.Client.Dynamic() && !h.Tenant.Policy.DynamicClients {
		return Holder{}, Inactive("is of an app that registered itself, which the tenant does not take any more")
	}
	if h.Personal && !h.Tenant.Policy.PersonalTokens {
		return Holder{}, Inactive("is a personal token, which the tenant has turned off")
	}
	if p.InstallationID != "" {
		return h.Installed(ctx, r, p.InstallationID)
	}
	return h, nil
}

// Installed returns a client as it acts in one of its installations, or ErrInactive.
func (h Holder) Installed(ctx context.Context, r db.Reader, installationID string) (Holder, error) {
	i, err := installation.ByID(ctx, r, installationID)
	if err != nil || i.ClientID != h.Client.ClientID {
		return Holder{}, inactiveUnlessFailed(err, Uninstalled)
	}
	if works, err := i.Works(ctx, r, h.Client, h.Tenant); !works {
		return Holder{}, inactiveUnlessFailed(err, Paused)
	}
	h.Installation, h.Workspaces = i, workspace.Memberships{{Workspace: i.Workspace}}
	h.Groups = h.Workspaces
	return h, nil
}

func inactiveUnlessFailed(err error, why Inactive) error {
	if err == nil || fault.Is(err, fault.NotFound) {
		return why
	}
	return err
}

// Record stores an event about the parties.
func (p Parties) Record(ctx context.Context, tx *db.Tx, what event.Type, data event.Data) error {
	return event.Record(ctx, tx, p.event(what, data))
}

func (p Parties) event(what event.Type, data event.Data) event.Event {
	data["user_id"], data["client_id"] = db.Null(p.UserID), db.Null(p.ClientID)
	if p.InstallationID != "" {
		data["installation_id"] = p.InstallationID
	}
	return event.Event{Type: what, TenantID: p.TenantID, Subject: cmp.Or(p.UserID, p.ClientID), Data: data}
}

// Sender is whoever made a link that outlives their request, such as an invitation. It is stored as JSON.
type Sender struct {
	Parties
	// Permissions is what the token of an app or a machine allowed.
	Permissions []string
}

// SenderOf returns what to store of a caller.
func SenderOf(c caller.Caller) Sender {
	s := Sender{Parties: Parties{TenantID: c.TenantID, UserID: c.UserID, UserEpoch: c.UserEpoch, ClientID: c.ClientID, ClientEpoch: c.ClientEpoch}}
	if c.Kind != caller.Login {
		s.Permissions = c.Permissions
	}
	return s
}

// CurrentCaller returns the sender with what they may do now. It returns ErrInactive once their epoch has ended.
func (s Sender) CurrentCaller(ctx context.Context, r db.Reader) (caller.Caller, error) {
	h, err := s.Load(ctx, r)
	return Access{Holder: h, Scope: s.Permissions}.bearer(), err
}
