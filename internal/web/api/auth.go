package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type loginRequest struct {
	Email    string `json:"email" example:"alice@example.com"`
	Password string `json:"password"`
	TenantID string `json:"tenant_id,omitempty" doc:"The UUID of the tenant to sign in to. Only the root issuer needs it."`
	OTP      string `json:"otp,omitempty" doc:"After the error mfa_required: an authenticator app's code, or a recovery code."`
}

type refreshRequest struct {
	RefreshToken string `json:"refresh_token"`
}

type loginTokens struct {
	AccessToken  string `json:"access_token"`
	TokenType    string `json:"token_type" enum:"Bearer"`
	ExpiresIn    int64  `json:"expires_in"`
	RefreshToken string `json:"refresh_token"`
	UserID       string `json:"user_id" format:"uuid"`
	TenantID     string `json:"tenant_id" format:"uuid"`
}

type loggedOut struct {
	Status  string `json:"status" enum:"ok"`
	Message string `json:"message"`
}

func (a routes) mountAuth() {
	rest.Handle(a.API, rest.Route{
		ID: "login", Method: http.MethodPost, Path: "/api/auth/login", Tag: "Sign-in", Public: true, Style: rest.AuthStyle,
		Summary: "Sign in with a password",
		About:   "Gives a login token, which is the user in person. An unknown email and a wrong password get the same reply.",
		Errors:  []int{http.StatusUnauthorized, http.StatusConflict, http.StatusTooManyRequests},
	}, a.login)

	rest.Handle(a.API, rest.Route{
		ID: "refresh", Method: http.MethodPost, Path: "/api/auth/refresh", Tag: "Sign-in", Public: true, Style: rest.AuthStyle,
		Summary: "Refresh a login",
		About:   "Takes a refresh token from login or signup, or of a client that is not confidential. A second use revokes its whole family.",
		Errors:  []int{http.StatusUnauthorized, http.StatusConflict, http.StatusTooManyRequests},
	}, a.refresh)

	rest.Handle(a.API, rest.Route{
		ID: "logout", Method: http.MethodPost, Path: "/api/auth/logout", Tag: "Sign-in", Public: true, Style: rest.AuthStyle,
		Summary: "Sign out",
		About:   "Revokes a refresh token and the access tokens that came with it. An unknown token is no error.",
	}, a.logout)
}

func (a routes) login(ctx context.Context, _ caller.Caller, in *rest.Body[loginRequest]) (loginTokens, error) {
	attempt := session.Attempt{TenantID: in.Body.TenantID, Email: in.Body.Email, Password: in.Body.Password, Code: in.Body.OTP}
	result, err := a.Core.Sessions.WithPassword(ctx, session.API, attempt)
	if err != nil {
		return loginTokens{}, err
	}
	return showLogin(result.Tokens), nil
}

func (a routes) refresh(ctx context.Context, _ caller.Caller, in *rest.Body[refreshRequest]) (loginTokens, error) {
	set, err := a.Core.Exchange.RefreshAlone(ctx, in.Body.RefreshToken)
	if err != nil {
		return loginTokens{}, err
	}
	return showLogin(set), nil
}

func (a routes) logout(ctx context.Context, _ caller.Caller, in *rest.Body[refreshRequest]) (loggedOut, error) {
	return loggedOut{"ok", "Refresh token revoked"}, a.Core.Revocation.Logout(ctx, in.Body.RefreshToken)
}

func showLogin(set *token.Set) loginTokens {
	return loginTokens{
		AccessToken: set.AccessToken, TokenType: "Bearer", ExpiresIn: set.ExpiresIn(),
		RefreshToken: set.RefreshToken, UserID: set.UserID, TenantID: set.Tenant.ID,
	}
}
