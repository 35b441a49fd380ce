package provider

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strconv"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/infra/outbound"
)

const (
	statusPaymentRequired = 402
	statusForbidden       = 403
	statusTooManyRequests = 429
	maxHandle             = 255
)

// CallbackURL is the redirect URI to register at a service, for sign-ins on an issuer's host. Each provider has its own, so that one
// cannot be handed another's code (RFC 9700 §4.4.2).
func CallbackURL(at base.Issuer, t tenant.Tenant, slug string) string {
	return t.PagesURL(at) + "/callback/" + slug
}

// CallbackURL is that on the tenant's domain, if it has one.
func (s *Service) CallbackURL(t tenant.Tenant, slug string) string {
	return CallbackURL(t.Issuer(s.Issuer), t, slug)
}

func (s *Service) config(ctx context.Context, t tenant.Tenant, p Provider) *oauth2.Config {
	style := oauth2.AuthStyleInHeader
	if p.SecretInBody {
		style = oauth2.AuthStyleInParams
	}
	return &oauth2.Config{
		ClientID: p.ClientID, RedirectURL: CallbackURL(s.Issuer.At(ctx), t, p.Slug), Scopes: services[p.Kind].scopes,
		Endpoint: oauth2.Endpoint{AuthURL: p.AuthorizeURL, TokenURL: p.TokenURL, AuthStyle: style},
	}
}

// The verifier and the nonce follow from the state and the master key, so neither is stored.
func (s *Service) verifier(state string) string {
	return s.Master.Tag("provider verifier", state)
}

func (s *Service) nonce(state string) string {
	return s.Master.Tag("provider nonce", state)
}

// AuthorizeURL is where to send a browser.
func (s *Service) AuthorizeURL(ctx context.Context, t tenant.Tenant, p Provider, state string) string {
	options := []oauth2.AuthCodeOption{oauth2.S256ChallengeOption(s.verifier(state))}
	if p.Kind == identity.OIDC {
		options = append(options, oidc.Nonce(s.nonce(state)))
	}
	return s.config(ctx, t, p).AuthCodeURL(state, options...)
}

// Identify takes what a browser brought back, whose state the caller has checked, and asks the provider who it is.
// The provider's tokens are not kept.
func (s *Service) Identify(ctx context.Context, t tenant.Tenant, p Provider, came url.Values) (Person, error) {
	switch {
	case came.Get("error") == "access_denied":
		return Person{}, fault.New(fault.AccessDenied, "you did not allow it at %s, so nothing was changed", p.Name)
	case came.Get("code") == "":
		return Person{}, p.failed(0, "sent you back with the error %.60q", came.Get("error"))
	case p.Kind == identity.OIDC && came.Has("iss") && came.Get("iss") != p.Issuer:
		return Person{}, p.failed(0, "is not the server that sent you back")
	}
	secret, err := s.Master.Open(sealPurpose(p.ID), p.sealedSecret)
	if err != nil {
		return Person{}, err
	}
	config := s.config(ctx, t, p)
	config.ClientSecret = string(secret)
	ctx = oidc.ClientContext(outbound.WithAgent(ctx, services[p.Kind].agent), s.Outbound.HTTP())
	token, err := config.Exchange(ctx, came.Get("code"), oauth2.VerifierOption(s.verifier(came.Get("state"))))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return Person{}, p.refused(outbound.Reply{Status: refusal.Response.StatusCode, Header: refusal.Response.Header}, refusal.ErrorCode)
	}
	if _, unsent := errors.AsType[*url.Error](err); unsent {
		return Person{}, p.failed(0, "%s", outbound.Explain(err))
	}
	if err != nil {
		return Person{}, p.failed(0, "sent a reply that could not be read")
	}
	return s.readPerson(ctx, p, token, s.nonce(came.Get("state")))
}

func (s *Service) readPerson(ctx context.Context, p Provider, token *oauth2.Token, nonce string) (person Person, err error) {
	if p.Kind == identity.OIDC {
		raw, _ := token.Extra("id_token").(string)
		if person, err = s.readIDToken(ctx, p, raw, nonce); err != nil {
			return Person{}, err
		}
	}
	if p.UserURL != "" {
		reply, err := s.Outbound.Get(ctx, p.UserURL, "Authorization", "Bearer "+token.AccessToken, "Accept", "application/json")
		if err != nil {
			return Person{}, p.failed(0, "%s", outbound.Explain(err))
		}
		if !reply.OK() {
			return Person{}, p.refused(reply, "")
		}
		signed := person.Subject
		// OpenID Connect Core §5.3.2.
		if person, err = services[p.Kind].read(reply.Body); err != nil || p.Kind == identity.OIDC && person.Subject != signed {
			return Person{}, p.failed(0, "did not say who you are")
		}
	}
	var problems fault.Problems
	person.Kind, person.Origin, person.Handle = p.Kind, p.Origin(), problems.Line("handle", person.Handle, 1, maxHandle)
	if problems.Line("id", person.Subject, 1, maxHandle) != person.Subject || problems.Err() != nil {
		return Person{}, p.failed(0, "did not say who you are")
	}
	return person, nil
}

func (p Provider) refused(reply outbound.Reply, code string) error {
	// GitHub limits with 403 too.
	spent := reply.Status == statusForbidden && (reply.RetryAfter() > 0 || reply.Header.Get("X-Ratelimit-Remaining") == "0")
	switch {
	case reply.Status == statusTooManyRequests || spent:
		// GitHub spells it the first way, and X the second.
		reset, _ := strconv.ParseInt(cmp.Or(reply.Header.Get("X-Ratelimit-Reset"), reply.Header.Get("X-Rate-Limit-Reset")), 10, 64)
		return p.failed(cmp.Or(reply.RetryAfter(), min(max(time.Until(time.Unix(reset, 0)), time.Minute), time.Hour)), "is limiting requests")
	case reply.Status == statusPaymentRequired:
		return fault.New(fault.Unavailable,
			"%s charges for its API, and this organisation's account there is out of credit. Nothing was changed. Tell an admin here.", p.Name)
	case code != "":
		return p.failed(0, "refused with the error %.60q", code)
	}
	return p.failed(0, "answered with the status %d", reply.Status)
}

func (p Provider) failed(wait time.Duration, format string, args ...any) error {
	refusal := fault.New(fault.Unavailable, "%s "+format+". Nothing was changed. Try again later.", append([]any{p.Name}, args...)...)
	refusal.RetryAfter = wait
	return refusal
}
