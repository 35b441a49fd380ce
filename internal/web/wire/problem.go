package wire

import (
	"context"
	"errors"
	"math"
	"net/http"
	"strconv"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
)

// statuses holds every code whose status is not 400.
var statuses = map[fault.Code]int{
	fault.InvalidCredentials: http.StatusUnauthorized,
	fault.MFARequired:        http.StatusUnauthorized,
	fault.InvalidClient:      http.StatusUnauthorized,
	fault.InvalidToken:       http.StatusUnauthorized,
	fault.InsufficientScope:  http.StatusForbidden,
	fault.Forbidden:          http.StatusForbidden,
	fault.StaleSignIn:        http.StatusForbidden,
	fault.NotFound:           http.StatusNotFound,
	fault.Conflict:           http.StatusConflict,
	fault.TooLarge:           http.StatusRequestEntityTooLarge,
	fault.RateLimited:        http.StatusTooManyRequests,
	fault.ServerError:        http.StatusInternalServerError,
	fault.Unavailable:        http.StatusServiceUnavailable,
}

// Problem is an error as it is sent.
type Problem struct {
	fault.Error
	Status int
}

// Explain decides what a client is told about an error. The server's own errors are logged and not described.
func Explain(ctx context.Context, err error) Problem {
	refusal, ok := fault.As(fault.Shed(err))
	if tooLarge, is := errors.AsType[*http.MaxBytesError](err); is {
		refusal, ok = fault.New(fault.TooLarge, "the body must be at most %d bytes", tooLarge.Limit), true
	}
	if !ok {
		LogFailure(ctx, err)
		if refusal, ok = fault.Outage(err); !ok {
			refusal = fault.New(fault.ServerError, "the server could not finish the request; try again")
		}
	}
	status, ok := statuses[refusal.Code]
	if refusal.Bound {
		status = http.StatusUnauthorized
	} else if !ok {
		status = http.StatusBadRequest
	}
	return Problem{Error: *refusal, Status: status}
}

// Unrouted is the problem of a request that no route takes.
func Unrouted(w http.ResponseWriter, status int) Problem {
	refusal := fault.New(fault.NotFound, "there is nothing at this address")
	switch status {
	case http.StatusMethodNotAllowed:
		refusal = fault.New(fault.InvalidRequest, "this address takes only %s", w.Header().Get("Allow"))
	case http.StatusServiceUnavailable:
		refusal = fault.New(fault.Unavailable, "the server cannot answer just now; try again")
	}
	return Problem{Status: status, Error: *refusal}
}

// AuthorizationFailure logs an error of the server's own, and turns it into a refusal that tells
// the client (RFC 6749 §4.1.2.1). Any other error comes back unchanged.
func AuthorizationFailure(ctx context.Context, request *authorize.Request, err error) error {
	_, shown := fault.As(fault.Shed(err))
	if _, sent := errors.AsType[*authorize.Refusal](err); err == nil || shown || sent {
		return err
	}
	LogFailure(ctx, err)
	return &authorize.Refusal{Response: request.Fail()}
}

// RetrySeconds is how long the client should wait, or 0.
func (p Problem) RetrySeconds() int {
	return int(math.Ceil(p.RetryAfter.Seconds()))
}

// SetHeaders adds the headers that go with the problem.
func (p Problem) SetHeaders(header http.Header) {
	if p.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(p.RetrySeconds()))
	}
	SetNonce(header, p.Nonce)
	switch {
	case p.Code == fault.InvalidClient && p.Status == http.StatusUnauthorized:
		header.Set("WWW-Authenticate", `Basic realm="lintel"`) // RFC 6749 §5.2
	case p.Bound:
		header.Set("WWW-Authenticate", `DPoP error="`+string(p.Code)+`", error_description="`+p.Description()+`"`) // RFC 9449 §7.1
	case p.Code == fault.InvalidToken || p.Code == fault.InsufficientScope:
		challenge := `Bearer realm="lintel", error="` + string(p.Code) + `", error_description="` + p.Description() + `"`
		if p.Scope != "" {
			challenge += `, scope="` + p.Scope + `"`
		}
		header.Set("WWW-Authenticate", challenge) // RFC 6750 §3
	}
}

// ProtocolError is the body of an error from the sign-in and OAuth routes.
type ProtocolError struct {
	Code        fault.Code `json:"error"`
	Description string     `json:"error_description"`
	RetryAfter  int        `json:"retry_after,omitempty" doc:"Seconds to wait, as in the Retry-After header."`
}

// ManagementError is the body of an error from the management routes.
type ManagementError struct {
	Code    fault.Code        `json:"error"`
	Message string            `json:"message"`
	Fields  map[string]string `json:"fields,omitempty" doc:"What is wrong with each field."`
}

// GeneralError can be read as either of the other two.
type GeneralError struct {
	ProtocolError
	Message string            `json:"message"`
	Fields  map[string]string `json:"fields,omitempty" doc:"What is wrong with each field."`
}

// Both renders the problem for a client that may expect either shape.
func (p Problem) Both() GeneralError {
	return GeneralError{ProtocolError: p.Protocol(), Message: p.Message, Fields: p.Fields}
}

// Protocol renders the problem for the sign-in and OAuth routes.
func (p Problem) Protocol() ProtocolError {
	return ProtocolError{Code: p.Code, Description: p.Description(), RetryAfter: p.RetrySeconds()}
}

// Management renders the problem for the management routes.
func (p Problem) Management() ManagementError {
	return ManagementError{Code: p.Code, Message: p.Message, Fields: p.Fields}
}

// WriteProtocol sends the problem as an OAuth error.
func (p Problem) WriteProtocol(w http.ResponseWriter) {
	p.SetHeaders(w.Header())
	WriteJSON(w, p.Status, p.Protocol())
}
