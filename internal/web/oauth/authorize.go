package oauth

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/web/wire"
)

func (e endpoints) authorize(defaultResponseType string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := e.begin(w, r, defaultResponseType); err != nil {
			e.refuse(w, r, err)
		}
	}
}

func (e endpoints) refuse(w http.ResponseWriter, r *http.Request, err error) {
	if refusal, ok := errors.AsType[*authorize.Refusal](err); ok {
		e.pages.Deliver(w, r, refusal.Response)
		return
	}
	problem := wire.Explain(r.Context(), err)
	if problem.Code == fault.InvalidClient {
		// No client authenticates here, so an unknown one is a bad request.
		problem.Status = http.StatusBadRequest
	}
	if wire.WantsPage(r) {
		e.pages.BadAuthorization(w, r, problem)
		return
	}
	problem.WriteProtocol(w)
}

func (e endpoints) begin(w http.ResponseWriter, r *http.Request, defaultResponseType string) error {
	params, err := wire.Params(w, r)
	if err != nil {
		return err
	}
	params.Set("response_type", cmp.Or(params.Get("response_type"), defaultResponseType))
	request, err := e.core.Authorization.Begin(r.Context(), params)
	if err != nil {
		return err
	}
	bearer := wire.Bearer(r.Header.Get("Authorization"))
	if bearer == "" || r.Method == http.MethodHead {
		e.pages.Authorize(w, r, request)
		return nil
	}
	// A login token stands in for both sign-in and consent.
	verified, err := e.core.Tokens.Verify(r.Context(), token.Presented{Token: bearer})
	if err != nil {
		return err
	}
	response, err := e.core.Authorization.Approve(r.Context(), request, verified.Caller(), request.Choice())
	if err != nil {
		return wire.AuthorizationFailure(r.Context(), request, err)
	}
	e.pages.Deliver(w, r, response)
	return nil
}
