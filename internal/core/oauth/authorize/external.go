package authorize

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/external"
)

// AsksProduct reports whether the request's user signs in at the tenant's product. An admin does not,
// and only they can grant a management permission, or be trying an app from their own session.
func (r *Request) AsksProduct(who caller.Caller) bool {
	ownTrial := r.trialUserID != "" && who.Is(r.trialUserID) && !who.External
	return r.Tenant.Policy.ExternalLogin() && !r.Manages() && !ownTrial
}

// confirmed reports whether the product has answered for a session since the request began.
func (r *Request) confirmed(who caller.Caller) bool {
	return !who.ConfirmedAt.Before(r.started)
}

// LoginRequest is what to ask the product, for a browser that has the caller's session or none.
func (s *Service) LoginRequest(r *Request, who caller.Caller) external.Request {
	asked := external.Request{
		Flow: s.Seal(r), ClientID: r.Client.ClientID, AppName: r.Client.Name, Scopes: r.scope,
		MaxAge: r.maxAge, LoginHint: r.LoginHint(), UILocales: r.params.Get("ui_locales"),
	}
	switch {
	case r.prompted("none"):
		asked.Prompt = external.PromptNone
	case r.signedInAfter.Equal(r.started), who.External && (r.confirmed(who) || !r.recent(who)):
		// If the product has answered already, that would not do: for the client, or for a user who says that it is not them.
		asked.Prompt = external.PromptLogin
	}
	return asked
}

// Judge returns a [Refusal] if a product's answer ends the request. The caller is the session that came of it, if any did.
func (s *Service) Judge(ctx context.Context, r *Request, who caller.Caller, outcome external.Outcome) error {
	var reason error
	switch {
	case outcome.SignIn == nil && r.prompted("none"):
		reason = fault.New(fault.LoginRequired, "the user is not signed in")
	case outcome.SignIn == nil:
		if err := s.recordDenial(ctx, r); err != nil {
			return err
		}
		reason = fault.New(fault.AccessDenied, "the user was not signed in")
	case !r.Accepts(who) && (outcome.Prompt != "" || !who.External):
		reason = fault.New(fault.LoginRequired, "the user is not signed in as the request demands")
	default:
		return nil
	}
	return s.logError(ctx, r.Client.ClientID, r.refuse(reason))
}
