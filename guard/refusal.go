package guard

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
)

// errSetup marks a mistake in the program, which no retry mends.
var errSetup = errors.New("guard: wrongly set up")

// Refusal says why a token was not admitted, in words that are safe to send.
type Refusal struct {
	// Status is 401 or 403.
	Status int `json:"-"`
	// Code is "invalid_token", "invalid_dpop_proof", "insufficient_scope" or "forbidden".
	Code        string `json:"error"`
	Description string `json:"error_description"`
	// Scope is the one that the token lacks.
	Scope string `json:"scope,omitempty"`
}

func (r *Refusal) Error() string {
	return "guard: " + r.Description
}

func invalid(description string) error {
	return &Refusal{Status: http.StatusUnauthorized, Code: "invalid_token", Description: description}
}

func forbidden(description string) error {
	return &Refusal{Status: http.StatusForbidden, Code: "forbidden", Description: description}
}

func insufficient(scope string) error {
	return &Refusal{
		Status: http.StatusForbidden, Code: "insufficient_scope", Scope: scope,
		Description: "this needs the scope " + scope + "; ask for it in a new authorization",
	}
}

func (g *Guard) refuse(w http.ResponseWriter, r *http.Request, err error) {
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case errors.Is(err, errSetup):
		refusal = &Refusal{Status: http.StatusInternalServerError, Code: "server_error", Description: "the API could not check the access token"}
	case !refused:
		refusal = &Refusal{Status: http.StatusServiceUnavailable, Code: "temporarily_unavailable", Description: "the access token could not be checked; try again"}
	case refusal.Scope != "":
		w.Header().Set("WWW-Authenticate", g.challenge(r, fmt.Sprintf(`error=%q, scope=%+q`, refusal.Code, refusal.Scope)))
	case refusal.Status == http.StatusUnauthorized && r.Header.Get("Authorization") == "":
		// RFC 6750 §3.1: a request that tried nothing is told of no error.
		w.Header().Set("WWW-Authenticate", g.challenge(r, `realm="api"`))
	case refusal.Status == http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", g.challenge(r, fmt.Sprintf(`error=%q, error_description=%q`, refusal.Code, refusal.Description)))
	}
	if !refused && r.Context().Err() == nil {
		cmp.Or(g.cfg.Logger, slog.Default()).ErrorContext(r.Context(), "an access token could not be checked", "error", err)
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(refusal.Status)
	// Only a client that has gone makes this fail.
	_ = json.NewEncoder(w).Encode(refusal)
}
