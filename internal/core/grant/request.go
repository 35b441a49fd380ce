package grant

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/core/tenant"
)

const maxNonce = 512

// Request is an authorization request that has passed every check (RFC 6749 §4.1.1).
type Request struct {
	Tenant   tenant.Tenant
	Client   client.Client
	Redirect client.Redirect

	params  url.Values
	issuer  string
	started time.Time
	// scope is nil where the request gets whatever the user has already granted.
	scope     scope.Set
	challenge challenge
	prompts   []string
	// trialUserID is the only user who may approve a trial.
	trialUserID string
	// signedInAfter is the earliest sign-in that the client accepts, or zero for any.
	signedInAfter time.Time
}

// LoginHint is the address that the client expects the user to sign in with, if any.
func (r *Request) LoginHint() string {
	return r.params.Get("login_hint")
}

// Begin checks an authorization request.
func (s *Service) Begin(ctx context.Context, params url.Values) (*Request, error) {
	r, err := s.check(ctx, params, s.db.Now())
	return r, s.Note(ctx, params.Get("client_id"), "authorize", err)
}

func (s *Service) check(ctx context.Context, params url.Values, started time.Time) (*Request, error) {
	r := &Request{params: params, issuer: s.issuer, started: started}
	if params.Get("client_id") == "" {
		return nil, fault.New(fault.InvalidRequest, "client_id is missing")
	}
	var err error
	if r.Client, r.Tenant, err = client.InService(ctx, s.db, params.Get("client_id")); err != nil {
		return nil, err
	}
	if r.trialUserID = s.trialUser(r.Client.ClientID, params.Get("redirect_uri"), params.Get("state")); r.trialUserID != "" {
		r.Client.RedirectURIs = []string{params.Get("redirect_uri")}
	}
	if r.Redirect, err = r.Client.Redirect(params.Get("redirect_uri")); err != nil {
		return nil, err
	}
	for _, check := range []func() error{
		r.checkNoRequestObject,
		r.checkResponse,
		r.checkStateAndNonce,
		r.checkChallenge,
		r.checkPrompt,
		r.checkMaxAge,
		func() error { return s.checkScope(ctx, r) },
	} {
		if err := check(); err != nil {
			return nil, r.refuse(err)
		}
	}
	return r, nil
}

// Ignoring a request object would drop the state and nonce inside it (OpenID Connect Core §6).
func (r *Request) checkNoRequestObject() error {
	switch {
	case r.params.Get("request") != "":
		return fault.New(fault.RequestNotSupported, "request objects are not supported; send plain parameters")
	case r.params.Get("request_uri") != "":
		return fault.New(fault.RequestURINotSupported, "request_uri is not supported; send plain parameters")
	}
	return nil
}

func (r *Request) checkResponse() error {
	switch {
	case r.params.Get("response_type") != "code":
		return fault.New(fault.InvalidRequest, "response_type must be code")
	case !slices.Contains(ResponseModes(), cmp.Or(r.params.Get("response_mode"), modeQuery)):
		return fault.New(fault.InvalidRequest, "response_mode must be query or form_post")
	}
	return r.Client.RequireGrantType(client.AuthorizationCode)
}

func (r *Request) checkStateAndNonce() error {
	switch {
	case r.Tenant.Policy.RequireState && r.params.Get("state") == "":
		return fault.New(fault.InvalidRequest, "state is required; send a random value and check it in the callback")
	case len(r.params.Get("nonce")) > maxNonce:
		return fault.New(fault.InvalidRequest, "nonce must be at most %d bytes", maxNonce)
	}
	return nil
}

// OpenID Connect Core §3.1.2.1.
func (r *Request) checkPrompt() error {
	r.prompts = strings.Fields(r.params.Get("prompt"))
	if r.prompted("none") && len(r.prompts) > 1 {
		return fault.New(fault.InvalidRequest, "prompt=none cannot be combined with another prompt")
	}
	if r.prompted("login") || r.prompted("select_account") {
		r.signedInAfter = r.started
	}
	return nil
}

func (r *Request) prompted(value string) bool {
	return slices.Contains(r.prompts, value)
}

func (r *Request) checkMaxAge() error {
	text := r.params.Get("max_age")
	if text == "" {
		return nil
	}
	seconds, err := strconv.ParseInt(text, 10, 32)
	if err != nil || seconds < 0 {
		return fault.New(fault.InvalidRequest, "max_age must be a whole number of seconds")
	}
	if r.signedInAfter.IsZero() {
		r.signedInAfter = r.started.Add(-time.Duration(seconds) * time.Second)
	}
	return nil
}
