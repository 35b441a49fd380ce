package federation

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// A sign-in through a workspace's connection has one step more than a provider's. The provider answers at the root's host, and by SAML
// without cookies. So [Service.Return] only checks the answer, and [Service.Finish] acts on it in the browser that began.

const (
	joinPurpose onetime.Purpose = "connection join"
	// onDomain ends the state of a sign-in that began on the tenant's own domain.
	onDomain = "-d"

	yourProvider = "your identity provider"
)

// Connection returns one that people can sign in through.
func (s *Service) Connection(ctx context.Context, t tenant.Tenant, connectionID string) (connection.Connection, error) {
	return connection.Usable(ctx, s.DB, t, connectionID)
}

// ConnectionFor returns the one that an address signs in through, or the zero value.
func (s *Service) ConnectionFor(ctx context.Context, t tenant.Tenant, email string) (connection.Connection, error) {
	all, err := connection.ForAddress(ctx, s.DB, t, user.NormalEmail(email))
	if len(all) == 0 {
		return connection.Connection{}, err
	}
	return all[0], err
}

// Start says how a sign-in begins.
type Start struct {
	Next, Hint string
	// Fresh has the person sign in at the provider even if they have a session there.
	Fresh bool
}

// Depart begins a sign-in through a connection.
func (s *Service) Depart(ctx context.Context, party Party, c connection.Connection, start Start) (connection.Departure, error) {
	if err := s.Limits.Attempt(ctx); err != nil {
		return connection.Departure{}, err
	}
	state := secret.New("")
	if s.Issuer.At(ctx).Domain() != "" {
		state += onDomain
	}
	d, err := s.Connections.Depart(party.Tenant, c, provider.Visit{State: state, Hint: start.Hint, Fresh: start.Fresh})
	if err != nil {
		return d, err
	}
	return d, s.store(ctx, party, statePurpose, state, attempt{Provider: c.ID, Next: start.Next, Fresh: start.Fresh})
}

// Return is where a browser goes on from its provider.
type Return struct {
	// Route is below the tenant. With an error, it is where to try again.
	Route string
	// OnDomain means that it is on the tenant's own domain.
	OnDomain bool
}

// Return takes what a browser brought back from a connection's provider.
func (s *Service) Return(ctx context.Context, t tenant.Tenant, connectionID string, came url.Values) (Return, error) {
	c, err := connection.ByID(ctx, s.DB, t.ID, connectionID)
	if err != nil || !t.Policy.SSO() || c.Draft() {
		return Return{}, cmp.Or[error](err, errMethodOff)
	}
	state, unsolicited := c.State(came)
	back, home := Return{Route: "/login", OnDomain: strings.HasSuffix(state, onDomain) && t.Domain.Verified()}, s.Issuer
	if back.OnDomain {
		home = t.Issuer(s.Issuer)
	}
	ctx = base.WithIssuer(ctx, home)
	a, err := s.peek(ctx, t, statePurpose, state)
	if unsolicited && fault.Is(err, fault.NotFound) {
		// Nothing ties it to this browser, so it is not read. The provider has a session, and will answer a real request at once.
		return Return{Route: c.Route(), OnDomain: t.Domain.Verified()}, nil
	}
	if err == nil {
		err = s.useIf(ctx, a.Provider == c.ID, statePurpose, state)
	}
	if fault.Is(err, fault.NotFound) {
		const cause = "an answer came for no open request: it was sent twice, took over ten minutes, or lost its state or RelayState"
		return back, s.Connections.LogFailure(ctx, c.WorkspaceID, c.Name, spent(yourProvider).Because(cause))
	} else if err != nil {
		return back, err
	}
	a.Member, err = s.Connections.Identify(ctx, t, c, came)
	switch refusal, refused := fault.As(s.Connections.LogFailure(ctx, c.WorkspaceID, c.Name, err)); {
	case a.UserID != "" && (refused || err == nil):
		if back.Route = TestRoute(c); refused {
			a.Failure = refusal.Reason()
		}
	case err != nil:
		back.Route += "?" + url.Values{"next": {a.Next}}.Encode()
		return back, err
	default:
		back.Route, a.Member.Arrived = c.Route()+"/finish", nil
	}
	query, err := s.keep(ctx, t, a)
	back.Route += query
	return back, err
}

// returned reads the attempt of a ticket, with its connection.
func (s *Service) returned(ctx context.Context, party Party, purpose onetime.Purpose, connectionID, ticket string) (attempt, connection.Connection, error) {
	a, err := s.find(ctx, party, purpose, ticket)
	if err == nil && (a.Provider != connectionID || a.UserID != "") {
		err = onetime.Spent()
	}
	if err != nil {
		return attempt{}, connection.Connection{}, explainSpent(err, yourProvider)
	}
	c, err := s.Connection(ctx, party.Tenant, connectionID)
	return a, c, err
}

// Finish signs in the person of a ticket from [Service.Return].
func (s *Service) Finish(ctx context.Context, party Party, connectionID, ticket string) (outcome Outcome, err error) {
	a, c, err := s.returned(ctx, party, returnPurpose, connectionID, ticket)
	if err == nil {
		err = explainSpent(s.use(ctx, returnPurpose, ticket), yourProvider)
	}
	if err != nil {
		return Outcome{}, err
	}
	outcome = a.outcome()
	admitted, err := s.Provisioning.Admit(ctx, c, a.Member)
	if err == nil && admitted.Needs != "" {
		outcome.Join = secret.New("")
		err = s.seal(ctx, Party{Tenant: party.Tenant}, joinPurpose, outcome.Join, a)
	}
	if err != nil || admitted.Needs == provision.Confirmation {
		return outcome, err
	}
	vouched := caller.SignIn{ConnectionID: c.ID, AuthTime: a.Member.AuthTime}
	if a.Fresh {
		// Some providers cannot be made to ask again. Their people could never do what needs a recent sign-in.
		vouched.AuthTime = time.Time{}
	}
	signIn := session.Authentication{Channel: session.Browser, Tenant: party.Tenant, User: admitted.User, Method: string(identity.SSO), Vouched: vouched}
	outcome.SignIn, err = s.Sessions.SignIn(ctx, signIn, func(context.Context, *db.Tx) error { return nil })
	return outcome, err
}

// Joining is a person whom a connection has vouched for, and whose account is waiting for its owner's word.
type Joining struct {
	Connection connection.Connection
	// Email is the account's.
	Email string
	// Owner is true if the party is signed in to that account.
	Owner bool
	// Asks is true if that owner must agree in so many words. Otherwise their second factor is enough.
	Asks bool
}

// Joining describes a ticket from [Service.Finish].
func (s *Service) Joining(ctx context.Context, party Party, connectionID, ticket string) (Joining, error) {
	a, c, err := s.returned(ctx, party, joinPurpose, connectionID, ticket)
	if err != nil {
		return Joining{}, err
	}
	found, err := s.Provisioning.Preview(ctx, c, a.Member)
	return Joining{
		Connection: c, Email: cmp.Or(found.User.Email, a.Member.Email), Owner: party.Caller.Is(found.User.ID), Asks: found.Needs == provision.Confirmation,
	}, err
}

// Join gives the owner's word, and returns the page that the browser was on its way to.
func (s *Service) Join(ctx context.Context, party Party, connectionID, ticket string) (next string, err error) {
	a, c, err := s.returned(ctx, party, joinPurpose, connectionID, ticket)
	if err == nil {
		err = s.Provisioning.Confirm(ctx, party.Caller, c, a.Member, func(ctx context.Context, tx *db.Tx) error {
			_, err := onetime.Use(ctx, tx, joinPurpose.OnHost(ctx), ticket)
			return err
		})
	}
	return a.Next, err
}
