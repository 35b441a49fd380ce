package authorize

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	pushedPurpose   onetime.Purpose = "pushed request"
	answeredPurpose onetime.Purpose = "answered pushed request"
)

const (
	pushedPrefix = "urn:ietf:params:oauth:request_uri:"
	// noHandle marks a pushed request that does not know its request_uri.
	noHandle = "true"
	// PushedLife is how long a pushed request waits for its browser.
	PushedLife = 90 * time.Second
)

// Push checks an authorization request that a client sends directly, and returns the request_uri that stands for it (RFC 9126).
func (s *Service) Push(ctx context.Context, given client.Credentials, sent url.Values, possession dpop.Request) (uri string, err error) {
	defer func() { err = s.Activity.LogError(ctx, given.ClientID, "par", err) }()
	if sent.Get("request_uri") != "" {
		return "", fault.New(fault.InvalidRequest, "request_uri cannot be pushed")
	}
	params, err := s.fromClient(ctx, sent)
	if err != nil {
		return "", err
	}
	params.Set(pushedParameter, noHandle)
	var proof dpop.Proof
	if possession.Proofs != nil {
		// RFC 9449 §10.1.
		if proof, err = s.Tokens.CheckProof(possession, ""); err != nil || cmp.Or(params.Get("dpop_jkt"), proof.Thumbprint) != proof.Thumbprint {
			return "", cmp.Or[error](err, fault.New(fault.InvalidDPoPProof, "dpop_jkt is not the key of the DPoP proof"))
		}
		params.Set("dpop_jkt", proof.Thumbprint)
	}
	r, err := s.checkDirect(ctx, given, params)
	if err == nil {
		err = token.CheckProofAlgorithm(r.Tenant, proof)
	}
	if err == nil {
		err = s.Tokens.UseProof(ctx, proof)
	}
	if err != nil {
		return "", err
	}
	err = s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		uri, err = onetime.Issue(ctx, tx, pushedPurpose, onetime.Link{Subject: r.Client.ClientID, Detail: s.Seal(r)}, PushedLife)
		return err
	})
	return pushedPrefix + uri, err
}

// checkDirect is check for a request that comes from the client itself, which therefore proves who it is and hears any refusal.
func (s *Service) checkDirect(ctx context.Context, given client.Credentials, params url.Values) (*Request, error) {
	if err := s.Registrations.FetchDocument(ctx, given.ClientID, firstResource(params)); err != nil {
		return nil, err
	}
	app, err := s.ClientAuth.Authenticate(ctx, given)
	if err = cmp.Or(err, app.RequireProfile(app.Tenant), app.RequireAuthenticatedOrPublic()); err == nil && !app.Authenticated {
		err = s.Limits.Attempt(ctx)
	}
	if err != nil {
		return nil, err
	}
	params.Set("client_id", app.Client.ClientID)
	r, err := s.check(ctx, params, s.DB.Now())
	if err == nil {
		// At the root, only the request tells the tenant of a client that registered itself.
		err = app.RequireProfile(r.Tenant)
	}
	return r, reasonOf(err)
}

// readPushed returns the parameters that were pushed. Those beside the request_uri are ignored (RFC 9126 §4).
// A reload or a link preview may come first, so only the user's answer uses it up.
func (s *Service) readPushed(ctx context.Context, clientID, uri string) (url.Values, error) {
	handle := strings.TrimPrefix(uri, pushedPrefix)
	l, err := onetime.Peek(ctx, s.DB, pushedPurpose, handle)
	if fault.Is(err, fault.NotFound) || err == nil && l.Subject != clientID {
		return nil, fault.New(fault.InvalidRequestURI, "request_uri has been used, has expired, or is another client's; push the request again")
	} else if err != nil {
		return nil, err
	}
	params, _, err := s.unpack(l.Detail)
	if err != nil {
		return nil, err
	}
	if s.issuerOf(params) != s.Issuer.At(ctx) {
		return nil, fault.New(fault.InvalidRequestURI, "request_uri was pushed to another issuer; use that one's authorization_endpoint")
	}
	params.Set(pushedParameter, handle)
	return params, nil
}

// usePushed uses the request's request_uri up, if it has one. The flows that it began outlive it, and only one of them may be answered.
func (r *Request) usePushed(ctx context.Context, tx *db.Tx) error {
	handle := r.params.Get(pushedParameter)
	if handle == "" || handle == noHandle {
		return nil
	}
	if first, err := onetime.FirstUse(ctx, tx, answeredPurpose, handle, PushedLife+flowLife); !first {
		return cmp.Or[error](err, fault.New(fault.InvalidRequestURI, "this request has been answered already; go back to the app and start again"))
	}
	if _, err := onetime.Use(ctx, tx, pushedPurpose, handle); !fault.Is(err, fault.NotFound) {
		return err
	}
	return nil
}

func (r *Request) checkPushed() error {
	if r.params.Get(pushedParameter) == "" && (r.Tenant.Policy.FAPI() || r.Client.RequirePAR && r.trialUserID == "") {
		return fault.New(fault.InvalidRequest, "this client must push its requests to the pushed_authorization_request_endpoint")
	}
	return nil
}
