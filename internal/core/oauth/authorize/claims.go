package authorize

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// The acr values: a sign-in with one factor, and with two.
const (
	acrOneFactor  = "1"
	acrTwoFactors = "2"
)

// ACRValues lists them.
func ACRValues() []string {
	return []string{acrOneFactor, acrTwoFactors}
}

// claimRequest is one member of the claims parameter (OpenID Connect Core §5.5.1).
type claimRequest struct {
	Essential bool
	Value     any
	Values    []any
}

// checkClaims keeps the claims that the client could have by asking for their scope. The user is asked for that scope.
func (s *Service) checkClaims(ctx context.Context, r *Request) error {
	r.subject, r.acrs = r.params.Get(subjectParameter), strings.Fields(r.params.Get("acr_values"))
	if r.subject == badHint {
		return fault.New(fault.InvalidRequest, "id_token_hint is not an ID token that this server issued to this client")
	}
	if r.params.Get("claims") == "" {
		return nil
	}
	var asked struct {
		UserInfo map[string]claimRequest `json:"userinfo"`
		IDToken  map[string]claimRequest `json:"id_token"`
	}
	if json.Unmarshal([]byte(r.params.Get("claims")), &asked) != nil {
		return fault.New(fault.InvalidRequest, "claims must be a JSON object with userinfo or id_token")
	}
	if subject, ok := asked.IDToken["sub"].Value.(string); ok && r.subject == "" {
		var err error
		if r.subject = subject; db.ValidText(subject) && r.Tenant.Policy.SubjectAt(r.issuer.Own) == tenant.ExternalID {
			r.subject, err = user.OwnID(ctx, s.DB, r.Tenant.ID, subject)
		}
		if err != nil {
			return err
		}
	}
	if acr, ok := asked.IDToken["acr"]; ok {
		r.acrs = nil
		for _, value := range append(acr.Values, acr.Value) {
			if text, ok := value.(string); ok {
				r.acrs = append(r.acrs, text)
			}
		}
		if r.acrEssential = acr.Essential; r.acrs == nil {
			r.acrs = ACRValues()
		}
	}
	for place, names := range map[string]map[string]claimRequest{token.InUserInfo: asked.UserInfo, token.InIDToken: asked.IDToken} {
		for name := range names {
			parent := token.ScopeOf(name)
			if allowed, err := r.Client.AllowsScope(ctx, s.DB, parent); err != nil {
				return err
			} else if allowed && parent != "" && !r.scope.Covers(parent) {
				r.claims, r.claimScope = append(r.claims, place+name), append(r.claimScope, parent).Reduce(r.Tenant.FlatScopes)
			}
		}
	}
	slices.Sort(r.claimScope)
	return nil
}

// acr is the claim for a sign-in, or "" if none was asked for. Two factors also meet a request for one.
func (r *Request) acr(signIn caller.SignIn) string {
	switch {
	case len(r.acrs) == 0:
		return ""
	case signIn.TwoFactors() && (slices.Contains(r.acrs, acrTwoFactors) || !slices.Contains(r.acrs, acrOneFactor)):
		return acrTwoFactors
	}
	return acrOneFactor
}

// fits reports whether a sign-in is by the user whom the client named, and as strong as it insists (OpenID Connect Core §3.1.2.2, §5.5.1.1).
func (r *Request) fits(who caller.Caller) bool {
	return cmp.Or(r.subject, who.UserID) == who.UserID && cmp.Or(r.Connection.ID, who.ConnectionID) == who.ConnectionID &&
		(!r.acrEssential || slices.Contains(r.acrs, r.acr(who.SignIn)))
}
