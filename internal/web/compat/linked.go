package compat

import (
	"context"
	"net/http"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/web/rest"
)

const expiryLayout = "2006-01-02 15:04:05.000000 -0700 MST"

type tokenDetail struct {
	ClientID  string `json:"client_id"`
	ExpiresAt string `json:"expires_at" example:"2026-03-30 12:00:00.000000 +0000 UTC"`
	Scope     string `json:"scope" doc:"In lower case."`
}

type narrowing struct {
	Scope string `query:"scope" maxLength:"4096" doc:"Some of the token's scopes, separated by spaces. Default: all."`
}

// mountLinked is Galxe's.
func mountLinked(a *rest.API) {
	rest.Handle(a, rest.Route{
		ID: "tokenDetail", Method: http.MethodGet, Path: "/oauth/api/2/token/", Tag: tag, CrossOrigin: true,
		Summary: "Read a token's client, expiry and scopes", About: "Takes any access token.",
	}, func(ctx context.Context, _ caller.Caller, _ *rest.None) (tokenDetail, error) {
		t := rest.Bearer(ctx)
		return tokenDetail{t.Client.ClientID, t.ExpiresAt.UTC().Format(expiryLayout), strings.ToLower(t.Scope.String())}, nil
	})

	rest.Handle(a, rest.Route{
		ID: "linkedIdentities", Method: http.MethodGet, Path: "/oauth/api/2/user/", Tag: tag, CrossOrigin: true,
		Summary: "Read the identities that a token's scopes release",
		About: "Needs an identity scope. The fields are Email, TwitterUsername, TwitterUserID, DiscordUsername, DiscordUserID, " +
			"GithubUsername, GithubUserID, EVMAddress and SolanaAddress. What is not linked is left out.",
	}, func(ctx context.Context, _ caller.Caller, in *narrowing) (token.Claims, error) {
		return a.Core.Tokens.IdentityClaims(ctx, rest.Bearer(ctx), in.Scope)
	})
}
