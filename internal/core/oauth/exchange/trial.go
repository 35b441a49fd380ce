package exchange

import (
	"context"
	"net/url"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

// TrialResult is how a trial went, for showing to the developer.
type TrialResult struct {
	authorize.Trial
	Tokens   *token.Set
	UserInfo token.Claims
}

// FinishTrial does what the app's own callback would: it exchanges the code, and calls UserInfo.
func (s *Service) FinishTrial(ctx context.Context, who caller.Caller, ref client.Ref, callback string, came url.Values) (trial TrialResult, err error) {
	if trial.Trial, err = s.Authorization.ResumeTrial(ctx, who, ref, callback, came); err != nil {
		return TrialResult{}, err
	}
	if trial.Tokens, err = s.authorizationCode(ctx, tokenCall{app: trial.App, params: trial.Exchange, trial: true}); err != nil {
		return TrialResult{}, token.ExplainInactive(err, "code")
	}
	trial.Request.Set("scope", trial.Tokens.Family.Scope.String())
	verified, err := s.Tokens.Verify(ctx, token.Presented{Token: trial.Tokens.AccessToken})
	if err == nil {
		trial.UserInfo, err = verified.UserInfo()
	}
	return trial, err
}
