package authorize

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/login/connection"
)

const maxNonce = 512

// Request is an authorization request that has passed every check (RFC 6749 §4.1.1).
type Request struct {
	Tenant tenant.Tenant
	Client client.Client
	// Redirect is the zero value in the device flow.
	Redirect client.Redirect
	// Resources is the APIs that the tokens are for.
	Resources []resource.Resource
	// Installs is true of a request to act for a workspace, and not for its user.
	Installs bool
	// Connection is the workspace's identity provider that the user must come through. It is the zero value for any sign-in.
	Connection connection.Connection

	params  url.Values
	issuer  base.Issuer
	started time.Time
	// scope is nil where the request gets whatever the user has already granted.
	scope     scope.Set
	challenge Challenge
	prompts   []string
	// claims is those asked for singly, and claimScope what the user must allow for them.
	claims     []string
	claimScope scope.Set
	// subject is the only user whom the client will have, if it names one.
	subject      string
	acrs         []string
	acrEssential bool
	// trialUserID is the only user who may approve a trial.
	trialUserID string
	// signedInAfter is the earliest sign-in that the client accepts, or zero for any.
	signedInAfter time.Time
	// maxAge is nil if the client sent none.
	maxAge *int64
	// warning is a mistake that was forgiven, for the app's error log.
	warning error
}

// LoginHint is the address that the client expects the user to sign in with, if any.
func (r *Request) LoginHint() string {
	return r.params.Get("login_hint")
}

// LimitsAge reports whether the client takes only a recent sign-in.
func (r *Request) LimitsAge() bool {
	return !r.signedInAfter.IsZero()
}

// Manages reports whether the request asks for a management permission, or could get one by naming no scope.
func (r *Request) Manages() bool {
	return slices.ContainsFunc(r.scope, caller.IsManagement) || r.scope == nil && len(r.Client.Permissions()) > 0
}

// Begin checks an authorization request.
func (s *Service) Begin(ctx context.Context, sent url.Values) (r *Request, err error) {
	var params url.Values
	if uri := sent.Get("request_uri"); strings.HasPrefix(uri, pushedPrefix) {
		params, err = s.readPushed(ctx, sent.Get("client_id"), uri)
	} else if params, err = s.fromClient(ctx, sent); err == nil {
		err = s.Registrations.FetchDocument(ctx, params.Get("client_id"), firstResource(params))
	}
	if err == nil {
		r, err = s.check(ctx, params, s.DB.Now())
	}
	if err == nil {
		_ = s.logError(ctx, r.Client.ClientID, r.warning)
	}
	return r, s.logError(ctx, sent.Get("client_id"), err)
}

func (s *Service) check(ctx context.Context, params url.Values, started time.Time) (*Request, error) {
	ctx, err := s.DB.WithCache(ctx)
	if err != nil {
		return nil, err
	}
	r := &Request{params: params, issuer: s.issuerOf(params), started: started}
	ctx = base.WithIssuer(ctx, r.issuer)
	if err := s.findParties(ctx, r); err != nil {
		return nil, err
	}
	checks := []func() error{r.checkDevice}
	if r.UserCode() == "" {
		if err := s.checkRedirect(r); err != nil {
			return nil, err
		}
		checks = []func() error{
			r.checkNoRequestObject, r.checkPushed, r.checkResponse, r.checkStateAndNonce, r.checkChallenge, r.checkPrompt, r.checkMaxAge, r.checkActor,
			func() error { return s.checkConnection(ctx, r) },
		}
	}
	for _, check := range append(checks,
		func() error { return s.checkScope(ctx, r) },
		func() error { return s.checkClaims(ctx, r) },
		func() error { return s.checkResources(ctx, r) },
	) {
		if err := check(); err != nil {
			return nil, r.refuse(err)
		}
	}
	return r, nil
}

func (s *Service) findParties(ctx context.Context, r *Request) (err error) {
	if r.params.Get("client_id") == "" {
		return fault.New(fault.InvalidRequest, "client_id is missing")
	}
	if r.Client, r.Tenant, err = client.LoadActive(ctx, s.DB, r.params.Get("client_id")); err != nil || r.Tenant.ID != "" {
		return err
	}
	if r.Tenant, err = s.Registrations.TenantFor(ctx, firstResource(r.params)); err == nil {
		r.Client, err = r.Client.Admit(ctx, s.DB, r.Tenant)
	}
	return err
}

func (s *Service) checkRedirect(r *Request) (err error) {
	uri := r.params.Get("redirect_uri")
	if r.trialUserID = s.trialUser(r.Client.ClientID, uri, r.params.Get("state")); r.trialUserID != "" {
		r.Client.RedirectURIs = []string{uri}
	}
	// RFC 6749 §3.1.2.3 lets a client with one address leave it out. OpenID Connect Core §3.1.2.1 and FAPI do not.
	policy := r.Tenant.Policy
	if uri == "" && len(r.Client.RedirectURIs) == 1 && !policy.FAPI() && !strings.Contains(cmp.Or(r.params.Get("scope"), policy.DefaultScope), scope.OpenID) {
		uri = r.Client.RedirectURIs[0]
	}
	r.Redirect, err = r.Client.Redirect(uri)
	return err
}

// Ignoring a request object would drop the state and nonce inside it (OpenID Connect Core §6).
func (r *Request) checkNoRequestObject() error {
	switch {
	case r.params.Get("request") != "":
		r.peekAtRequestObject()
		return fault.New(fault.RequestNotSupported, "request objects are not supported; send plain parameters")
	case r.params.Get("request_uri") != "":
		return fault.New(fault.RequestURINotSupported, "request_uri must come from the pushed_authorization_request_endpoint")
	}
	return nil
}

// peekAtRequestObject takes from one, unverified, what its refusal needs to arrive as the client expects.
func (r *Request) peekAtRequestObject() {
	var inside struct {
		Mode  string `json:"response_mode"`
		State string `json:"state"`
	}
	_, rest, _ := strings.Cut(r.params.Get("request"), ".")
	encoded, _, _ := strings.Cut(rest, ".")
	if payload, err := base64.RawURLEncoding.DecodeString(encoded); err == nil && json.Unmarshal(payload, &inside) == nil {
		r.params.Set("response_mode", cmp.Or(inside.Mode, r.params.Get("response_mode")))
		r.params.Set("state", cmp.Or(inside.State, r.params.Get("state")))
	}
}

func (r *Request) checkResponse() error {
	switch {
	case r.params.Get("response_type") != "code":
		return fault.New(fault.InvalidRequest, "response_type must be code")
	case !slices.Contains(ResponseModes(), cmp.Or(r.params.Get("response_mode"), modeQuery)):
		return fault.New(fault.InvalidRequest, "response_mode must be query, fragment or form_post")
	}
	return r.Client.RequireGrantType(client.AuthorizationCode)
}

func (r *Request) checkStateAndNonce() error {
	switch {
	case r.Tenant.Policy.RequireState && r.params.Get("state") == "":
		return fault.New(fault.InvalidRequest, "state is required; send a random value and check it in the callback")
	case len(r.params.Get("nonce")) > maxNonce:
		return fault.New(fault.InvalidRequest, "nonce must be at most %d bytes", maxNonce)
	case r.params.Get("dpop_jkt") != "" && !digestSyntax.MatchString(r.params.Get("dpop_jkt")):
		return fault.New(fault.InvalidRequest, "dpop_jkt must be the SHA-256 thumbprint of a key, in base64url")
	}
	return nil
}

// checkConnection ignores the parameter in a tenant without connections, whose clients may send one that is meant for another server.
func (s *Service) checkConnection(ctx context.Context, r *Request) (err error) {
	if r.params.Get("connection") == "" || !r.Tenant.Policy.SSO() {
		return nil
	}
	if r.Connection, err = connection.Usable(ctx, s.DB, r.Tenant, r.params.Get("connection")); fault.Is(err, fault.NotFound) {
		return fault.New(fault.InvalidRequest, "connection must be the id of a connection that is set up and has a proved domain")
	}
	return err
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
	// A number out of range comes back as the largest, which is as good as for ever.
	seconds, err := strconv.ParseInt(text, 10, 32)
	if errors.Is(err, strconv.ErrSyntax) || seconds < 0 {
		return fault.New(fault.InvalidRequest, "max_age must be a whole number of seconds")
	}
	if r.maxAge = &seconds; r.signedInAfter.IsZero() {
		r.signedInAfter = r.started.Add(-time.Duration(seconds) * time.Second)
	}
	return nil
}
