package federation

import (
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

const (
	statePurpose  onetime.Purpose = "provider state"
	returnPurpose onetime.Purpose = "provider return"

	ticketParameter = "ticket"
	// maxPosted is the longest field of a provider's form that is kept, in bytes.
	maxPosted = 4096
)

// Redirect returns the address at a provider to send a browser to. Next comes back in the outcome.
func (s *Service) Redirect(ctx context.Context, party Party, slug, next string) (string, error) {
	p, err := provider.BySlug(ctx, s.DB, party.Tenant.ID, slug)
	if err != nil {
		return "", err
	}
	if err := s.mayBegin(ctx, party, p.Kind); err != nil {
		return "", err
	}
	state := secret.New("")
	address := s.Providers.AuthorizeURL(p, provider.Visit{Callback: provider.CallbackURL(s.Issuer.At(ctx), party.Tenant, p.Slug), State: state})
	return address, s.store(ctx, party, statePurpose, state, attempt{Provider: p.ID, Next: next})
}

// Callback takes the query that a browser came back from a provider with. The party's caller is whoever is signed in.
func (s *Service) Callback(ctx context.Context, party Party, slug string, came url.Values) (Outcome, error) {
	p, err := provider.BySlug(ctx, s.DB, party.Tenant.ID, slug)
	if err != nil {
		return Outcome{}, err
	}
	key, purpose := came.Get("state"), statePurpose
	if came.Has(ticketParameter) {
		key, purpose = came.Get(ticketParameter), returnPurpose
	}
	a, err := s.find(ctx, party, purpose, key)
	if err == nil {
		err = s.useIf(ctx, a.Provider == p.ID, purpose, key)
	}
	if err != nil {
		return Outcome{}, explainSpent(err, p.Name)
	}
	if purpose == returnPurpose {
		came = a.Posted
	}
	a.Posted = nil
	if a.Person, err = s.Providers.Identify(ctx, p, provider.CallbackURL(s.Issuer.At(ctx), party.Tenant, p.Slug), came); err != nil {
		return a.outcome(), err
	}
	return s.finish(ctx, party, a)
}

// Posted takes a form that a provider's page sent to its callback. That comes without the browser's cookies, so it is kept under
// a ticket, and the query that is returned brings the browser to [Service.Callback] with them.
func (s *Service) Posted(ctx context.Context, t tenant.Tenant, slug string, came url.Values) (query string, err error) {
	p, err := provider.BySlug(ctx, s.DB, t.ID, slug)
	if err != nil {
		return "", err
	}
	a, err := s.peek(ctx, t, statePurpose, came.Get("state"))
	if err == nil {
		err = s.useIf(ctx, a.Provider == p.ID, statePurpose, came.Get("state"))
	}
	if err != nil {
		return "", explainSpent(err, p.Name)
	}
	a.Posted = url.Values{}
	for _, name := range []string{"state", "code", "iss", "error", "user"} {
		if value := came.Get(name); value != "" && len(value) <= maxPosted {
			a.Posted.Set(name, value)
		}
	}
	return s.keep(ctx, t, a)
}

// keep stores an attempt that has returned from its provider. Whoever began it knows its state, and may have sent somebody else
// to the provider. So going on takes both the cookie of the browser that began, and this ticket, which only the one that returned is given.
func (s *Service) keep(ctx context.Context, t tenant.Tenant, a attempt) (query string, err error) {
	ticket := secret.New("")
	return "?" + ticketParameter + "=" + ticket, s.seal(ctx, Party{Tenant: t}, returnPurpose, ticket, a)
}

// useIf leaves an attempt that is another provider's for that one.
func (s *Service) useIf(ctx context.Context, theirs bool, purpose onetime.Purpose, key string) error {
	if !theirs {
		return onetime.Spent()
	}
	return s.use(ctx, purpose, key)
}

func explainSpent(err error, provider string) error {
	if fault.Is(err, fault.NotFound) {
		return spent(provider)
	}
	return err
}

func spent(provider string) *fault.Error {
	return fault.New(fault.InvalidRequest, "this visit to %s is finished, took over ten minutes, or began in another browser; start again", provider)
}
