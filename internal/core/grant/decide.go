package grant

import (
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

// Step is what a request needs next.
type Step int

// The steps, in order.
const (
	// SignIn means that the user must sign in, or sign in again.
	SignIn Step = iota
	// AskConsent means that the user must see [Service.Question] and decide.
	AskConsent
	// Respond means that nothing is needed, and the response is ready.
	Respond
)

// Next takes a request as far as it can go without the user. The caller is the zero value if nobody is signed in.
func (s *Service) Next(ctx context.Context, r *Request, caller access.Caller) (Step, Response, error) {
	step, obstacle := SignIn, fault.New(fault.LoginRequired, "the user must sign in; ask again without prompt=none")
	if r.Accepts(caller) {
		settled, err := s.consentSettled(ctx, r, caller)
		if err != nil {
			return 0, Response{}, err
		}
		if settled {
			// Consent that was skipped is not remembered: the client may not always be first-party.
			response, err := s.answer(ctx, r, caller, false)
			return Respond, response, err
		}
		step, obstacle = AskConsent, fault.New(fault.ConsentRequired, "the user must approve the request; ask again without prompt=none")
	}
	if r.prompted("none") {
		return Respond, r.respondWithError(obstacle), nil
	}
	return step, Response{}, nil
}

// Accepts reports whether the caller is a user of the client's tenant, signed in recently enough.
func (r *Request) Accepts(caller access.Caller) bool {
	return caller.Kind == access.Login && caller.TenantID == r.Tenant.ID && !caller.AuthTime.Before(r.signedInAfter)
}

func (s *Service) consentSettled(ctx context.Context, r *Request, caller access.Caller) (bool, error) {
	switch {
	case r.prompted("consent") || r.Tenant.Policy.WorkspaceConsent:
		return false, nil
	case !r.Redirect.Secure() && r.challenge.standsInForSecret(r.Client):
		// Any program on the device could be posing as this client (RFC 8252 §8.6).
		return false, nil
	case r.Client.FirstParty && (r.Client.Type == client.Confidential || r.Redirect.Secure()):
		return true, nil
	}
	granted, found, err := grantedScope(ctx, s.db, r.parties(caller))
	return found && granted.CoversAll(r.scope), err
}

// Approve records the user's consent and answers with a code.
func (s *Service) Approve(ctx context.Context, r *Request, caller access.Caller) (Response, error) {
	if err := caller.RequireLogin(); err != nil {
		return Response{}, err
	}
	if caller.TenantID != r.Tenant.ID {
		return Response{}, fault.New(fault.Forbidden, "this client belongs to another tenant; sign in to the client's own")
	}
	if !r.Accepts(caller) {
		return Response{}, r.refuse(fault.New(fault.LoginRequired, "prompt or max_age asks for a more recent sign-in"))
	}
	return s.answer(ctx, r, caller, true)
}

func (s *Service) answer(ctx context.Context, r *Request, caller access.Caller, consented bool) (Response, error) {
	granted, _, err := grantedScope(ctx, s.db, r.parties(caller))
	if err != nil {
		return Response{}, err
	}
	approved, err := s.scopeFor(ctx, r, granted)
	if err != nil {
		return Response{}, err
	}
	family := token.Family{ID: id.New(), Parties: r.parties(caller), Scope: approved, AuthTime: caller.AuthTime}
	var code string
	err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if consented {
			if err := remember(ctx, tx, family); err != nil {
				return err
			}
		}
		code, err = issueCode(ctx, tx, r, family)
		return err
	})
	if err != nil {
		return Response{}, err
	}
	return r.respond(url.Values{"code": {code}}), nil
}
