package oauth

import (
	"maps"
	"net/http"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/oauth/exchange"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// These types exist for the OpenAPI document. The endpoints read parameters as RFC 6749 lays down,
// which a schema cannot express, and build their claims from the token's scopes.
type (
	authorizeRequest struct {
		ResponseType    string `json:"response_type" enum:"code"`
		ClientID        string `json:"client_id"`
		RedirectURI     string `json:"redirect_uri,omitempty" doc:"One of the client's, exactly. A client with only one may leave it out, unless it asks for openid."`
		Scope           string `json:"scope,omitempty" doc:"Separated by spaces. The tenant's policy decides what a request without it gets."`
		State           string `json:"state,omitempty" doc:"Comes back unchanged."`
		Nonce           string `json:"nonce,omitempty" doc:"Goes into the ID token."`
		Challenge       string `json:"code_challenge,omitempty" doc:"PKCE. A public client must send it."`
		ChallengeMethod string `json:"code_challenge_method,omitempty" doc:"S256, or plain where the policy allows it."`
		ResponseMode    string `json:"response_mode,omitempty" enum:"query,fragment,form_post"`
		Prompt          string `json:"prompt,omitempty" doc:"none, login, consent or select_account."`
		MaxAge          int    `json:"max_age,omitempty" doc:"Seconds since the last sign-in, past which the user signs in again."`
		WorkspaceIDs    string `json:"workspace_ids,omitempty" doc:"With a login token: the workspaces to give, separated by spaces."`
		LoginHint       string `json:"login_hint,omitempty" doc:"Fills in the email field."`
		Connection      string `json:"connection,omitempty" doc:"The id of a workspace's identity provider, which the user goes straight to."`
		IDTokenHint     string `json:"id_token_hint,omitempty" doc:"Only that token's user will do."`
		ACRValues       string `json:"acr_values,omitempty" doc:"Asks for the acr claim: 1 for one factor, 2 for two."`
		Claims          string `json:"claims,omitempty" doc:"JSON that asks for single claims."`
		Resource        string `json:"resource,omitempty" doc:"The address of an API that the tokens are for. It may repeat."`
		Thumbprint      string `json:"dpop_jkt,omitempty" doc:"Binds the code to a DPoP key."`
		RequestURI      string `json:"request_uri,omitempty" doc:"From a pushed request. It then needs only client_id."`
	}

	// InBody is client credentials that are not sent as Basic. huma reads only exported embedded fields.
	InBody struct {
		ClientID      string `json:"client_id,omitempty" doc:"Unless it is sent as Basic credentials."`
		ClientSecret  string `json:"client_secret,omitempty" doc:"Unless it is sent as Basic credentials."`
		Assertion     string `json:"client_assertion,omitempty" doc:"A JWT in place of the secret."`
		AssertionType string `json:"client_assertion_type,omitempty"`
	}

	tokenRequest struct {
		InBody
		GrantType    grantType `json:"grant_type"`
		DeviceCode   string    `json:"device_code,omitempty" doc:"For the device grant."`
		Resource     string    `json:"resource,omitempty" doc:"The one API that the access token is for."`
		Code         string    `json:"code,omitempty" doc:"For authorization_code."`
		RedirectURI  string    `json:"redirect_uri,omitempty" doc:"For authorization_code: the one in the authorization request."`
		CodeVerifier string    `json:"code_verifier,omitempty" doc:"For authorization_code, if it had a code_challenge."`
		RefreshToken string    `json:"refresh_token,omitempty" doc:"For refresh_token."`
		Scope        string    `json:"scope,omitempty" doc:"For client_credentials, or to narrow another grant."`
		Grant        string    `json:"assertion,omitempty" doc:"For the jwt-bearer grant: an ID-JAG."`
		SubjectToken string    `json:"subject_token,omitempty" doc:"For token exchange: a user's access token."`
		SubjectType  string    `json:"subject_token_type,omitempty" doc:"For token exchange: urn:ietf:params:oauth:token-type:access_token."`
		WorkspaceIDs string    `json:"workspace_ids,omitempty" doc:"For token exchange: the workspaces to keep, separated by spaces."`
	}

	tokenQuestion struct {
		InBody
		Token string `json:"token"`
		Hint  string `json:"token_type_hint,omitempty" doc:"access_token or refresh_token."`
	}

	introspection struct {
		Active       bool     `json:"active" doc:"When false, nothing else is sent."`
		Subject      string   `json:"sub,omitempty"`
		TenantID     string   `json:"tenant_id,omitempty"`
		ClientID     string   `json:"client_id,omitempty"`
		Scope        string   `json:"scope,omitempty"`
		TokenUse     string   `json:"token_use,omitempty" enum:"login,app,machine,refresh"`
		WorkspaceIDs []string `json:"workspace_ids,omitempty" doc:"Those that the user chose and is still in."`
		Expires      int64    `json:"exp,omitempty"`
		IssuedAt     int64    `json:"iat,omitempty"`
		Issuer       string   `json:"iss,omitempty"`
		Audience     string   `json:"aud,omitempty"`
		ID           string   `json:"jti,omitempty" doc:"An access token comes with every other claim that its JWT would have, too."`
		TokenType    string   `json:"token_type,omitempty" enum:"Bearer,DPoP"`
	}

	userInfo struct {
		Subject       string   `json:"sub"`
		Name          string   `json:"name,omitempty" doc:"With the scope profile or read, or for a login or first-party token."`
		Email         string   `json:"email,omitempty" doc:"With the scope email, or for a login or first-party token."`
		EmailVerified bool     `json:"email_verified,omitempty" doc:"Wherever there is an email."`
		TenantID      string   `json:"tenant_id"`
		Roles         []string `json:"roles,omitempty" doc:"For a login or first-party token."`
	}

	keySet struct {
		Keys []map[string]string `json:"keys" doc:"Public JSON Web Keys."`
	}

	deviceRequest struct {
		InBody
		Scope    string `json:"scope,omitempty"`
		Resource string `json:"resource,omitempty"`
	}
	logoutRequest struct {
		Hint     string `json:"id_token_hint,omitempty" doc:"Without one from this session, the user is asked."`
		ClientID string `json:"client_id,omitempty"`
		Redirect string `json:"post_logout_redirect_uri,omitempty" doc:"One of the client's."`
		State    string `json:"state,omitempty"`
	}
	revoked struct{}
)

// Describe adds the protocol's routes to the OpenAPI document, each with a note of its other paths.
func Describe(document *huma.OpenAPI, others Paths) {
	document.Components.SecuritySchemes[wire.BasicScheme] = &huma.SecurityScheme{
		Type: "http", Scheme: "basic", Description: "A client's id and secret.",
	}
	d := describer{document}
	asClient := []map[string][]string{{wire.BasicScheme: {}}, {}}
	asBearer := []map[string][]string{{wire.BearerScheme: {}}}
	clientErrors := []int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusRequestEntityTooLarge}
	bearerErrors := append([]int{http.StatusForbidden}, clientErrors...)

	d.add("discovery", "GET", discoveryPath, "Read the OpenID configuration", d.replies(discoveryDocument{}), nil, nil)
	d.add("metadata", "GET", metadataPath, "Read the same as OAuth metadata", d.replies(discoveryDocument{}), nil, nil)
	d.add("keys", "GET", jwksPath, "Read the keys that verify tokens", d.replies(keySet{}), nil, nil)
	d.authorize("authorize", "GET", "Ask a user for authorization", bearerErrors)
	d.authorize("authorizeByPost", "POST", "Ask for authorization with a form", bearerErrors)
	d.add("token", "POST", tokenPath, "Get tokens",
		d.replies(wire.TokenReply{}, append(clientErrors, http.StatusConflict, http.StatusTooManyRequests)...), asClient, tokenRequest{})
	d.add("revoke", "POST", revokePath, "Revoke a token", d.replies(revoked{}, clientErrors...), asClient, tokenQuestion{})
	d.add("introspect", "POST", introspectPath, "Ask about a token", d.replies(introspection{}, clientErrors...), asClient, tokenQuestion{})
	for _, op := range []*huma.Operation{
		d.add("userInfo", "GET", userInfoPath, "Read a token's user", d.replies(userInfo{}, bearerErrors...), asBearer, nil),
		d.add("userInfoByPost", "POST", userInfoPath, "Read a token's user by POST", d.replies(userInfo{}, bearerErrors...), asBearer, nil),
	} {
		op.Responses["200"].Content[jwtType] = &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}
		op.Description = "A client with userinfo_signed_response_alg gets the claims as a JWT."
	}

	d.extensions(asClient, asBearer, append(bearerErrors, http.StatusTooManyRequests))
	for path, also := range map[string][]string{
		authorizePath: others.Authorize, tokenPath: others.Token, revokePath: others.Revoke,
		introspectPath: others.Introspect, userInfoPath: others.UserInfo,
	} {
		for _, op := range []*huma.Operation{document.Paths[path].Get, document.Paths[path].Post} {
			if op != nil {
				op.Description = strings.TrimSpace(op.Description + " Also at " + strings.Join(also, " and ") + ", with or without the last slash.")
			}
		}
	}
}

type describer struct {
	*huma.OpenAPI
}

func (d describer) replies(success any, failures ...int) map[string]*huma.Response {
	failures = append(failures, http.StatusInternalServerError, http.StatusServiceUnavailable)
	responses := wire.Responses(d.OpenAPI, reflect.TypeFor[wire.ProtocolError](), failures...)
	maps.Copy(responses, wire.Responses(d.OpenAPI, reflect.TypeOf(success), http.StatusOK))
	return responses
}

func (d describer) add(
	id, method, path, summary string, responses map[string]*huma.Response, security []map[string][]string, params any,
) *huma.Operation {
	op := &huma.Operation{
		OperationID: id, Method: method, Path: path, Summary: summary, Tags: []string{"OAuth"}, Responses: responses, Security: security,
	}
	switch {
	case params == nil:
	case reflect.TypeOf(params) == reflect.TypeFor[registration.Metadata]():
		op.RequestBody = &huma.RequestBody{Required: true, Content: wire.JSONContent(d.OpenAPI, reflect.TypeOf(params))}
	case method == http.MethodPost:
		content := wire.JSONContent(d.OpenAPI, reflect.TypeOf(params))
		content["application/x-www-form-urlencoded"] = content["application/json"]
		op.RequestBody = &huma.RequestBody{Required: true, Content: content}
	default:
		for _, field := range wire.Fields(d.Components.Schemas.Schema(reflect.TypeOf(params), false, "")) {
			op.Parameters = append(op.Parameters, &huma.Param{
				Name: field.Name, In: "query", Required: field.Required, Description: field.Description, Schema: field.Schema,
			})
		}
	}
	if strings.HasSuffix(path, "{client_id}") {
		op.Parameters = []*huma.Param{{Name: "client_id", In: "path", Required: true, Schema: &huma.Schema{Type: huma.TypeString}}}
	}
	d.AddOperation(op)
	return op
}

func (d describer) authorize(id, method, summary string, failures []int) {
	responses := d.replies(revoked{}, failures...)
	page := map[string]*huma.MediaType{"text/html": {Schema: &huma.Schema{Type: huma.TypeString}}}
	responses["200"] = &huma.Response{Description: "A page that goes on by itself: for response_mode=form_post, or to a very long address", Content: page}
	status := map[string]string{http.MethodGet: "302", http.MethodPost: "303"}[method]
	responses[status] = &huma.Response{Description: "To sign-in or consent, or to the client with a code or an error"}
	op := d.add(id, method, authorizePath, summary, responses, []map[string][]string{{wire.BearerScheme: {}}, {}}, authorizeRequest{})
	op.Description = "A browser is led through sign-in and consent. A login token as Bearer gets the response at once."
}

func (d describer) extensions(asClient, asBearer []map[string][]string, failures []int) {
	replies := func(status string, success any) map[string]*huma.Response {
		responses := d.replies(success, append([]int{http.StatusNotFound}, failures...)...)
		reply := responses["200"]
		delete(responses, "200")
		if responses[status] = reply; status == "204" {
			reply.Content = nil
		}
		return responses
	}
	one := registerPath + "/{client_id}"
	d.add("push", "POST", pushPath, "Push an authorization request", replies("201", pushedReply{}), asClient, authorizeRequest{})
	d.add("startDevice", "POST", devicePath, "Start the device flow", replies("200", deviceCodes{}), asClient, deviceRequest{})
	d.add("register", "POST", registerPath, "Have a client register itself", replies("201", registrationReply{}), nil, registration.Metadata{})
	d.add("readRegistration", "GET", one, "Read a registration", replies("200", registrationReply{}), asBearer, nil)
	d.add("replaceRegistration", "PUT", one, "Replace a registration", replies("200", registrationReply{}), asBearer, registration.Metadata{})
	d.add("deleteRegistration", "DELETE", one, "Delete a registration", replies("204", revoked{}), asBearer, nil)

	page := &huma.Response{Description: "A page", Content: map[string]*huma.MediaType{"text/html": {Schema: &huma.Schema{Type: huma.TypeString}}}}
	redirect := &huma.Response{Description: "To the client, or to the same request as a GET"}
	pages := map[string]*huma.Response{"200": page, "302": redirect, "303": redirect, "400": page, "413": page}
	d.add("endSession", "GET", wire.LogoutRoute, "Sign a browser out", pages, nil, logoutRequest{})
	d.add("endSessionByPost", "POST", wire.LogoutRoute, "Sign a browser out with a form", pages, nil, logoutRequest{})
}

type grantType string

// Schema lists the grant types.
func (grantType) Schema(huma.Registry) *huma.Schema {
	schema := &huma.Schema{Type: huma.TypeString}
	for _, name := range exchange.GrantTypes() {
		schema.Enum = append(schema.Enum, name)
	}
	return schema
}
