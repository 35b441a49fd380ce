package server_test

import (
	"maps"
	"strings"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// Single sign-on's part of the table of rules.
func init() {
	const api, page, one = "/api/workspaces/{id}", "/t/{slug}/workspaces/{id}", "/t/{slug}/workspaces/{id}/sso/{connection_id}"
	oidc := M{"kind": "oidc", "discovery_url": "{issuer}", "client_id": "a", "client_secret": "b"}
	runs, admin, domain := rule{needs: runsWorkspace}, rule{runsWorkspace, M{"role": "admin"}}, rule{runsWorkspace, M{"domain": "corp.example"}}
	maps.Copy(rules, map[string]rule{
		"POST " + api + "/connections":                        {runsWorkspace, oidc},
		"GET " + api + "/connections":                         runs,
		"GET " + api + "/connections/{connection_id}":         runs,
		"PATCH " + api + "/connections/{connection_id}":       {runsWorkspace, M{"name": "Okta"}},
		"DELETE " + api + "/connections/{connection_id}":      runs,
		"POST " + api + "/connections/{connection_id}/verify": runs,
		"GET " + api + "/sso-failures":                        runs,
		"POST " + api + "/scim":                               runs,
		"GET " + api + "/scim":                                runs,
		"DELETE " + api + "/scim":                             runs,
		"GET " + api + "/scim/groups":                         runs,
		"PUT " + api + "/scim/groups/{group_id}":              admin,

		"GET " + page + "/sso":                     runs,
		"POST " + page + "/sso":                    {runsWorkspace, M{"kind": "oidc"}},
		"POST " + one + "/domains":                 {runsWorkspace, M{"domains": "other.example"}},
		"POST " + one + "/domains/verify":          runs,
		"GET " + one + "/domains/remove":           domain,
		"POST " + one + "/domains/remove":          domain,
		"POST " + page + "/scim/groups/{group_id}": admin,
	})
	for _, path := range []string{page + "/sso/required", one, one + "/test", one + "/delete", page + "/scim", page + "/scim/delete"} {
		rules["GET "+path], rules["POST "+path] = runs, runs
	}
	// The first also needs an address that a connection covers, and each of the rest a state, a ticket or nothing.
	for _, route := range []string{
		"GET ", "GET /{connection_id}", "POST /{connection_id}", "GET /{connection_id}/metadata", "POST /{connection_id}/acs", "GET /{connection_id}/callback",
		"GET /{connection_id}/finish", "GET /{connection_id}/join", "POST /{connection_id}/join",
	} {
		rules[strings.Replace(route, " ", " /t/{slug}/sso", 1)] = rule{needs: public}
	}
	for _, route := range []string{
		"GET /ServiceProviderConfig", "GET /ResourceTypes", "GET /ResourceTypes/{id}", "GET /Schemas", "GET /Schemas/{id}", "POST /.search",
		"GET /*/", "POST /*/", "POST /*/.search", "GET /*/{id}", "PUT /*/{id}", "PATCH /*/{id}", "DELETE /*/{id}",
	} {
		for _, kind := range []string{"Users", "Groups"} {
			rules[strings.NewReplacer(" ", " /scim/v2/{workspace}", "*", kind).Replace(route)] = rule{needs: client}
		}
	}
}

// ssoObjects gives a workspace whatever of single sign-on a route names.
func (m matrix) ssoObjects(pattern string, w Team) []string {
	values := []string{"{issuer}", m.provider.URL}
	if strings.Contains(pattern, "{connection_id}") {
		values = append(values, "{connection_id}", w.Connect(m.home.Login(), m.provider.Connection("corp.example")).Want(201).Text("id"))
	}
	if strings.Contains(pattern, "/scim") {
		scim := m.home.Login().API("POST", w.Path("/scim"), nil).Want(201)
		values = append(values, "{group_id}", m.s.API("POST", scim.Text("url")+"/Groups", scim.Text("token"), M{"displayName": "IT"}).Want(201).Text("id"))
	}
	return values
}
