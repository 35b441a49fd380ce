// Package logout is OpenID Connect's two ways of signing out: an app sends the browser here
// (RP-Initiated Logout), and the other apps of that session are told (Back-Channel Logout).
package logout

import (
	"cmp"
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// Service checks requests to sign out, and tells apps.
type Service struct {
	base.Deps
	Tokens  *token.Service
	senders senders
}

// Request is an app's request to sign its user out.
type Request struct {
	// TenantID is empty if nothing names one.
	TenantID string
	address  string
	// untrusted is true of an app that anyone could have registered.
	untrusted bool
	// Hint is the zero value without an id_token_hint.
	Hint token.Hint
	// Product is the hint's tenant, if that has a login of its own. Its session may be alive though Lintel's is not.
	Product tenant.Tenant
}

// Begin checks a request (RP-Initiated Logout §2). A mistake is shown, and never redirected.
func (s *Service) Begin(ctx context.Context, params url.Values) (r Request, err error) {
	r.TenantID = s.Issuer.At(ctx).TenantID
	if params.Get("id_token_hint") != "" {
		if r.Hint, err = s.Tokens.ReadHint(ctx, params.Get("id_token_hint")); err != nil {
			return Request{}, err
		}
		if t, err := tenant.ByID(ctx, s.DB, r.Hint.TenantID); err != nil {
			return Request{}, err
		} else if t.Policy.ExternalLogin() {
			r.Product = t
		}
	}
	clientID, address := cmp.Or(params.Get("client_id"), r.Hint.ClientID), params.Get("post_logout_redirect_uri")
	switch {
	case clientID == "" && address != "":
		return Request{}, fault.New(fault.InvalidRequest, "post_logout_redirect_uri needs id_token_hint or client_id")
	case clientID == "":
		return r, nil
	case cmp.Or(r.Hint.ClientID, clientID) != clientID:
		return Request{}, fault.New(fault.InvalidRequest, "id_token_hint was issued to another client")
	}
	c, _, err := client.LoadActive(ctx, s.DB, clientID)
	if r.TenantID, r.untrusted = c.TenantID, c.Dynamic(); c.Dynamic() && r.Hint.UserID != "" {
		r.TenantID = r.Hint.TenantID
	}
	if err != nil || address == "" {
		return r, err
	}
	if r.TenantID == "" {
		return Request{}, fault.New(fault.InvalidRequest, "post_logout_redirect_uri needs id_token_hint, for a client that registered itself")
	}
	redirect, err := c.LogoutRedirect(address)
	if r.address = redirect.String(); params.Get("state") != "" {
		r.address = redirect.With(url.Values{"state": {params.Get("state")}})
	}
	return r, err
}

// SessionsToEnd picks the sessions that the request ends, among a browser's. Unless it comes from an app of that very session,
// the user must be asked, or any site could sign people out.
func SessionsToEnd[S interface{ Caller() caller.Caller }](r Request, sessions []S) (ending []S, ask bool) {
	for _, session := range sessions {
		current := session.Caller()
		if current.Is(r.Hint.UserID) && current.SessionID == r.Hint.SessionID {
			return []S{session}, false
		}
		if cmp.Or(r.TenantID, current.TenantID) == current.TenantID {
			ending = append(ending, session)
		}
	}
	return ending, ending != nil
}

// RedirectURI is where the browser goes afterwards, or "".
func (r Request) RedirectURI(anyEnded bool) string {
	if r.untrusted && !anyEnded {
		return ""
	}
	return r.address
}
