package rest

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// ErrorStyle is the shape and vocabulary of a route's errors.
type ErrorStyle int

const (
	// ManagementStyle is {error, message}.
	ManagementStyle ErrorStyle = iota
	// AuthStyle is {error, error_description}, with the codes of OAuth.
	AuthStyle
	// SignupStyle carries both texts: signup has the codes of one style and the 429 body of the other.
	SignupStyle
)

const (
	styleKey = "errorStyle"
	// maxComplaints keeps a reply small when every item of a long list is wrong.
	maxComplaints = 5
)

// errorReply is a problem in the form that huma sends.
type errorReply struct {
	problem wire.Problem
	body    any
}

// refuse explains an error, also to the route's own listener.
func (s ErrorStyle) refuse(ctx context.Context, err error) *errorReply {
	problem := wire.Explain(ctx, err)
	if hear, ok := ctx.Value(refusedKey{}).(func(wire.Problem)); ok {
		hear(problem)
	}
	return s.reply(problem)
}

func (s ErrorStyle) reply(p wire.Problem) *errorReply {
	if s == AuthStyle {
		switch p.Code {
		case fault.Validation:
			p.Code = fault.InvalidRequest
		case fault.InvalidGrant:
			p.Status = http.StatusUnauthorized
		}
		return &errorReply{p, p.Protocol()}
	}
	switch p.Code {
	case fault.InvalidRequest:
		p.Code = fault.Validation
	case fault.ServerError:
		if s == ManagementStyle {
			p.Code = "internal_error"
		}
	}
	if s == SignupStyle {
		return &errorReply{p, p.Both()}
	}
	return &errorReply{p, p.Management()}
}

func (s ErrorStyle) bodyType() reflect.Type {
	return reflect.TypeOf(s.reply(wire.Problem{}).body)
}

func (e *errorReply) Error() string                { return e.problem.Message }
func (e *errorReply) GetStatus() int               { return e.problem.Status }
func (e *errorReply) MarshalJSON() ([]byte, error) { return json.Marshal(e.body) }

func (e *errorReply) GetHeaders() http.Header {
	header := http.Header{}
	e.problem.SetHeaders(header)
	return header
}

func (e *errorReply) write(w http.ResponseWriter) {
	e.problem.SetHeaders(w.Header())
	wire.WriteJSON(w, e.problem.Status, e.body)
}

// huma takes these settings only as package variables.
func init() {
	huma.NewErrorWithContext = rejectInput
	huma.DefaultArrayNullable = false
}

// rejectInput words huma's complaints about a request. The offending values are left out: one may be a password.
func rejectInput(ctx huma.Context, status int, message string, errs ...error) huma.StatusError {
	var complaints []string
	for _, err := range errs[:min(len(errs), maxComplaints)] {
		if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
			complaints = append(complaints, complaint(detail))
		}
	}
	if complaints != nil {
		message = strings.Join(complaints, "; ")
	}
	code := fault.Validation
	switch status {
	case http.StatusRequestEntityTooLarge:
		code = fault.TooLarge
	case http.StatusUnsupportedMediaType:
		message = "send the body with Content-Type: application/json"
	}
	style, _ := ctx.Operation().Metadata[styleKey].(ErrorStyle)
	return style.refuse(ctx.Context(), fault.New(code, "%.1000s", message))
}

func complaint(detail *huma.ErrorDetail) string {
	if rest, ok := strings.CutPrefix(detail.Message, "expected required property "); ok {
		return strings.TrimSuffix(rest, " to be present") + " is missing"
	}
	if strings.Contains(detail.Message, time.RFC3339Nano) {
		detail.Message = "must be a time such as 2026-03-30T12:00:00Z"
	}
	if _, field, ok := strings.Cut(detail.Location, "."); ok {
		return field + ": " + detail.Message
	}
	return "body: " + detail.Message
}
