package oauth

import (
	"fmt"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/grant"
	"github.com/lintel-id/lintel/internal/core/scope"
	"github.com/lintel-id/lintel/internal/core/signing"
	"github.com/lintel-id/lintel/internal/core/token"
)

var publicCache = fmt.Sprintf("public, max-age=%.0f", signing.CacheLife.Seconds())

// metadata is the discovery document (RFC 8414, OpenID Connect Discovery §3).
type metadata struct {
	Issuer                string `json:"issuer"`
	AuthorizationEndpoint string `json:"authorization_endpoint"`
	TokenEndpoint         string `json:"token_endpoint"`
	UserInfoEndpoint      string `json:"userinfo_endpoint"`
	JWKSURI               string `json:"jwks_uri"`
	LoginEndpoint         string `json:"login_endpoint"`
	RevocationEndpoint    string `json:"revocation_endpoint"`
	IntrospectionEndpoint string `json:"introspection_endpoint"`

	ResponseTypes            []string `json:"response_types_supported"`
	ResponseModes            []string `json:"response_modes_supported"`
	GrantTypes               []string `json:"grant_types_supported"`
	SubjectTypes             []string `json:"subject_types_supported"`
	IDTokenAlgorithms        []string `json:"id_token_signing_alg_values_supported"`
	TokenAuthMethods         []string `json:"token_endpoint_auth_methods_supported"`
	RevocationAuthMethods    []string `json:"revocation_endpoint_auth_methods_supported"`
	IntrospectionAuthMethods []string `json:"introspection_endpoint_auth_methods_supported"`
	Scopes                   []string `json:"scopes_supported"`
	ChallengeMethods         []string `json:"code_challenge_methods_supported"`
	Claims                   []string `json:"claims_supported"`

	IssuerInResponse bool `json:"authorization_response_iss_parameter_supported"`
	// Left out, this one would default to true.
	RequestURI bool `json:"request_uri_parameter_supported"`
}

func (e endpoints) discovery(w http.ResponseWriter, _ *http.Request) (any, error) {
	withSecret := []string{"client_secret_basic", "client_secret_post"}
	withOrWithout := []string{"client_secret_basic", "client_secret_post", "none"}
	w.Header().Set("Cache-Control", publicCache)
	return metadata{
		Issuer:                e.site.Issuer(),
		AuthorizationEndpoint: e.site.URL(authorizePath),
		TokenEndpoint:         e.site.URL(tokenPath),
		UserInfoEndpoint:      e.site.URL(userInfoPath),
		JWKSURI:               e.site.URL(jwksPath),
		LoginEndpoint:         e.site.URL(loginPath),
		RevocationEndpoint:    e.site.URL(revokePath),
		IntrospectionEndpoint: e.site.URL(introspectPath),

		ResponseTypes:            []string{"code"},
		ResponseModes:            grant.ResponseModes(),
		GrantTypes:               client.GrantTypes(),
		SubjectTypes:             []string{"public"},
		IDTokenAlgorithms:        []string{"RS256"},
		TokenAuthMethods:         withOrWithout,
		RevocationAuthMethods:    withOrWithout,
		IntrospectionAuthMethods: withSecret,
		// One document serves every tenant, so it lists only what holds in all of them.
		Scopes:           []string{scope.OpenID, scope.Profile, scope.Email, scope.OfflineAccess},
		ChallengeMethods: []string{grant.MethodS256},
		Claims:           token.SupportedClaims(),
		IssuerInResponse: true,
	}, nil
}

func (e endpoints) jwks(w http.ResponseWriter, r *http.Request) (any, error) {
	set, err := e.core.Keys.Public(r.Context())
	if err == nil {
		w.Header().Set("Cache-Control", publicCache)
	}
	return set, err
}
