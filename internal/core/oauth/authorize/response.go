package authorize

import (
	"context"
	"errors"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	modeQuery    = "query"
	modeFragment = "fragment"
	modeFormPost = "form_post"
)

// ResponseModes lists the ways a response can reach a client.
func ResponseModes() []string {
	return []string{modeQuery, modeFragment, modeFormPost}
}

// Response is the answer to an authorization request, success or error, for the browser to deliver.
type Response struct {
	To     client.Redirect
	Params url.Values
	// Device is true in the device flow, where nothing is delivered and the user is told how it went.
	Device bool
	// Untrusted marks an error on its way to a site that anyone could have registered. A person must choose to go there (RFC 9700 §4.11.2).
	Untrusted bool

	mode string
}

// FormPost reports whether the response is delivered as a POSTed form, and not at its Address.
func (r Response) FormPost() bool {
	return r.mode == modeFormPost
}

// Address is the redirect URI with the response in it.
func (r Response) Address() string {
	if r.mode == modeFragment {
		return r.To.WithFragment(r.Params)
	}
	return r.To.With(r.Params)
}

// Refusal is an error that goes to the client's redirect URI (RFC 6749 §4.1.2.1).
type Refusal struct {
	Response Response

	reason *fault.Error
}

func (r *Refusal) Error() string {
	return r.Response.Params.Get("error") + ": " + r.Response.Params.Get("error_description")
}

// respond builds every response, so that each carries the state and the issuer (RFC 9207).
func (r *Request) respond(params url.Values) Response {
	if state := r.params.Get("state"); state != "" {
		params.Set("state", state)
	}
	params.Set("iss", r.issuer.URL())
	return Response{To: r.Redirect, Params: params, Device: r.UserCode() != "", mode: r.params.Get("response_mode")}
}

func (r *Request) respondWithError(e *fault.Error) Response {
	response := r.respond(url.Values{"error": {string(e.Code)}, "error_description": {e.Description()}})
	response.Untrusted = r.Client.Dynamic() && r.Redirect.Secure() && e.Code != fault.AccessDenied
	return response
}

// refuse turns a fault into a Refusal. Any other error comes back unchanged.
func (r *Request) refuse(err error) error {
	if e, ok := fault.As(err); ok {
		return &Refusal{Response: r.respondWithError(e), reason: e}
	}
	return err
}

// reasonOf returns the fault inside a Refusal, and any other error as it is.
func reasonOf(err error) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.reason
	}
	return err
}

func (s *Service) logError(ctx context.Context, clientID string, err error) error {
	_ = s.Activity.LogError(ctx, clientID, "authorize", reasonOf(err))
	return err
}

// Deny is the answer when the user says no.
func (s *Service) Deny(ctx context.Context, r *Request) (Response, error) {
	return r.respondWithError(fault.New(fault.AccessDenied, "User denied access")), s.recordDenial(ctx, r)
}

// recordDenial ends a request that is stored: a device's, or a pushed one.
func (s *Service) recordDenial(ctx context.Context, r *Request) error {
	switch {
	case r.UserCode() != "":
		return s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error { return s.answerDevice(ctx, tx, r, nil) })
	case r.params.Get(pushedParameter) != "":
		return s.DB.Write(ctx, r.usePushed)
	}
	return nil
}

// Fail is the answer when the server could not finish.
func (r *Request) Fail() Response {
	return r.respondWithError(fault.New(fault.ServerError, "the server could not finish the request; try again"))
}
