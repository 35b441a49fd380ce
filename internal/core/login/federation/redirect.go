package federation

import (
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

const statePurpose onetime.Purpose = "provider state"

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
	return s.Providers.AuthorizeURL(ctx, party.Tenant, p, state), s.store(ctx, party, statePurpose, state, attempt{Provider: p.ID, Next: next})
}

// Callback takes the query that a browser came back from a provider with. The party's caller is whoever is signed in.
func (s *Service) Callback(ctx context.Context, party Party, slug string, came url.Values) (Outcome, error) {
	p, err := provider.BySlug(ctx, s.DB, party.Tenant.ID, slug)
	if err != nil {
		return Outcome{}, err
	}
	a, err := s.find(ctx, party, statePurpose, came.Get("state"))
	if err == nil && a.Provider != p.ID {
		err = onetime.Spent()
	}
	if err == nil {
		err = s.use(ctx, statePurpose, came.Get("state"))
	}
	if fault.Is(err, fault.NotFound) {
		err = fault.New(fault.InvalidRequest, "this visit to %s is finished, took over ten minutes, or began in another browser; start again", p.Name)
	}
	if err != nil {
		return Outcome{}, err
	}
	if a.Person, err = s.Providers.Identify(ctx, party.Tenant, p, came); err != nil {
		return a.outcome(), err
	}
	return s.finish(ctx, party, a)
}
