package exchange

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	// AccessTokenType is the one type that can be exchanged, and that is given (RFC 8693 §3).
	AccessTokenType = "urn:ietf:params:oauth:token-type:access_token" //nolint:gosec // a name

	// maxExchanges bounds a chain, since each use of a token reads all that came before it.
	maxExchanges = 4
)

// tokenExchange is RFC 8693. The new token never has more scope, workspaces, APIs or life than the one that is traded, and ends with it.
func (s *Service) tokenExchange(ctx context.Context, call tokenCall) (*token.Set, error) {
	from, err := s.subjectToken(ctx, call)
	if err != nil {
		return nil, err
	}
	workspaces, err := s.keptWorkspaces(ctx, call, from)
	if err != nil {
		return nil, err
	}
	family := from.ExchangeFor(call.app.Client, s.Issuer.At(ctx).Own, workspaces)
	if family.Scope, err = s.keptScope(ctx, call, from); err != nil {
		return nil, err
	}
	holder, err := family.Load(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	if family.Resources, err = s.keptResource(ctx, call, from); err != nil {
		return nil, err
	}
	mint, err := s.mintRequest(ctx, call, holder, family)
	if err != nil {
		return nil, err
	}
	mint.NotAfter = from.ExpiresAt
	return s.issueAlone(ctx, call, mint, func(context.Context, *db.Tx) error { return nil })
}

func (s *Service) subjectToken(ctx context.Context, call tokenCall) (token.Access, error) {
	switch err := call.requireConfidential(); {
	case err != nil:
		return token.Access{}, err
	case !call.app.Client.TenantOwned():
		return token.Access{}, fault.New(fault.UnauthorizedClient, "only the tenant's own clients can exchange tokens")
	case call.params.Get("subject_token_type") != AccessTokenType || cmp.Or(call.params.Get("requested_token_type"), AccessTokenType) != AccessTokenType:
		return token.Access{}, fault.New(fault.InvalidRequest, "subject_token_type, and any requested_token_type, must be %s", AccessTokenType)
	case call.params.Get("actor_token") != "":
		return token.Access{}, fault.New(fault.InvalidRequest, "leave actor_token out; the actor is the client that authenticates")
	}
	from, err := token.FindAccess(ctx, s.DB, call.params.Get("subject_token"))
	switch {
	case errors.Is(err, token.ErrInactive), err == nil && (from.Tenant.ID != call.app.Tenant.ID || from.User.ID == ""):
		err = fault.New(fault.InvalidRequest, "subject_token must be an access token of one of this tenant's users, and in force")
	case len(from.Actors) >= maxExchanges:
		err = fault.New(fault.InvalidRequest, "subject_token has been through %d exchanges, which is the most", maxExchanges)
	case from.Thumbprint != "" && call.proof.Thumbprint == "":
		err = fault.New(fault.InvalidDPoPProof, "subject_token is bound to a key, so the new token must be too; send a DPoP proof made with your own")
	}
	return from, err
}

func (s *Service) keptScope(ctx context.Context, call tokenCall, from token.Access) (scope.Set, error) {
	asked, err := s.askedScope(ctx, call, token.Holder{Tenant: from.Tenant, Client: call.app.Client})
	if err != nil {
		return nil, err
	}
	holds := func(name string) bool {
		return from.RequireScope(name) == nil && (!caller.IsManagement(name) || from.Caller().Can(name))
	}
	if at := slices.IndexFunc(asked, func(name string) bool { return !holds(name) }); at >= 0 {
		return nil, fault.New(fault.InvalidScope, "subject_token does not have the scope %s", asked[at])
	}
	if strings.TrimSpace(call.params.Get("scope")) != "" {
		// If each that was asked for has been dropped, that must not come to all of them.
		return asked, nil
	}
	if from.Kind() == caller.Login {
		return nil, fault.New(fault.InvalidScope, "a login token has every scope; name those that the new token needs")
	}
	return call.app.Client.AllowedScopes(ctx, s.DB, from.Scope.Keep(holds))
}

// keptWorkspaces is nil for a token that names none.
func (s *Service) keptWorkspaces(ctx context.Context, call tokenCall, from token.Access) (held workspace.Memberships, err error) {
	asked := strings.Fields(call.params.Get("workspace_ids"))
	if held = from.Workspaces; from.ByWorkspace() {
		held = append(workspace.Memberships{}, held...)
	}
	if from.Kind() == caller.Login && (len(asked) > 0 || from.Tenant.Policy.WorkspaceConsent) {
		held, err = workspace.Open(ctx, s.DB, from.Caller())
	}
	if len(asked) == 0 || err != nil {
		return held, err
	}
	picked, theirs := held.Pick(asked)
	if !theirs {
		return nil, fault.New(fault.InvalidRequest, "workspace_ids names a workspace that subject_token does not have")
	}
	return picked, nil
}

// keptResource is the API that the new token is for: the same, another that the user approved, or any where the token was for none in particular.
func (s *Service) keptResource(ctx context.Context, call tokenCall, from token.Access) ([]string, error) {
	if call.params.Get("resource") == "" {
		call.params["resource"] = call.params["audience"]
	}
	address, err := s.audience(ctx, call, token.MintRequest{Holder: token.Holder{Tenant: from.Tenant}, Family: token.Family{Issuer: s.Issuer.At(ctx).Own}})
	switch address = cmp.Or(address, from.Audience); {
	case err != nil || address == "":
		return nil, err
	case from.Audience != "" && !slices.Contains(from.Family.Resources, address):
		return nil, fault.New(fault.InvalidTarget, "subject_token is for %s, and its user did not approve %s", from.Audience, address)
	}
	return []string{address}, nil
}
