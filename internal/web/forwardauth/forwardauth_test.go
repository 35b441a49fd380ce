package forwardauth_test

import (
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

var routes = M{"prefix": "/api/v1", "routes": []string{
	"GET /api/v1/post/get/{id}", "POST /api/v1/post/create", "GET /api/v1/posts", "GET /api/v1/post/top public", "GET /health public",
}}

func ask(s *Server, tenantID, request, token string, headers ...string) Reply {
	s.T.Helper()
	method, uri, _ := strings.Cut(request, " ")
	return s.API("GET", "/api/forward-auth/"+tenantID, token, nil, append([]string{"X-Forwarded-Method", method, "X-Forwarded-Uri", uri}, headers...)...)
}

// admitted checks the five headers, given joined by commas.
func admitted(t *testing.T, r Reply, want string) {
	t.Helper()
	var got []string
	for _, name := range []string{"Token-Use", "Subject", "Client", "Scopes", "Workspaces"} {
		got = append(got, r.Want(200).Header.Get("X-Lintel-"+name))
	}
	if strings.Join(got, ",") != want {
		t.Errorf("the headers are %q, want %s", got, want)
	}
}

func TestEachKindOfBearerIsNamedInEveryHeader(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		admin.API("PUT", "/api/routes", routes).Want(200)
		app, member := admin.Client(), admin.Member()
		given, kept := member.Workspace("Given"), member.Workspace("Kept")
		token := app.Exchange(s.Get(app.AuthorizePath(M{"scope": "post:get openid post", "workspace_ids": given}), member.Token).Code()).Text("access_token")
		const create = "POST /api/v1/post/create?draft=1"
		admitted(t, ask(s, admin.TenantID, create, token), "app,"+member.ID+","+app.ClientID+",openid post,"+given)
		admitted(t, ask(s, strings.ToUpper(admin.TenantID), create, member.Token), "login,"+member.ID+",-,-,"+given+" "+kept)
		machine := app.Machine(M{"scope": "post:create"}).Text("access_token")
		admitted(t, ask(s, admin.TenantID, create, machine), "machine,"+app.ClientID+","+app.ClientID+",post:create,-")
		s.API("POST", "/api/forward-auth/"+admin.TenantID, machine, nil, "X-Forwarded-Method", "POST", "X-Forwarded-Uri", "/api/v1/post/create").Want(200)

		// On a public route, whoever would not have been admitted is a stranger.
		for _, other := range []string{"", "junk", machine, s.Signup().Token} {
			admitted(t, ask(s, admin.TenantID, "GET /api/v1/post/top", other), "-,-,-,-,-")
		}
		admitted(t, ask(s, admin.TenantID, "GET /api/v1/post/top", token), "app,"+member.ID+","+app.ClientID+",openid post,"+given)
		admitted(t, ask(s, admin.TenantID, "GET /health", token), "-,-,-,-,-")
	})
}

func TestARequestIsRefusedWith401Or403AndNoOtherStatus(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin, stranger := s.Signup(), s.Signup()
		ask(s, admin.TenantID, "GET /api/v1/posts", admin.Token).Refused(403, "forbidden", "not among the API's routes")
		admin.API("PUT", "/api/routes", routes).Want(200)
		stranger.API("PUT", "/api/routes", routes).Want(200)
		tokens := admin.Client().Tokens(admin, "openid post:get")
		try := func(request, token string, headers ...string) Reply {
			return ask(s, admin.TenantID, request, token, headers...)
		}
		token, read := tokens.Text("access_token"), "GET /api/v1/post/get/7"
		try(read, token).Want(200)

		challenge := try("POST /api/v1/post/create", token).Refused(403, "insufficient_scope", "post:create").Header.Get("WWW-Authenticate")
		if !strings.Contains(challenge, `error="insufficient_scope"`) || !strings.HasSuffix(challenge, `scope="post:create"`) {
			t.Errorf("the challenge is %q", challenge)
		}
		try("GET /api/v1/posts", admin.Client().Tokens(admin, "post").Text("access_token")).Refused(403, "insufficient_scope", "posts")
		for _, bad := range []string{"", "junk", tokens.Text("id_token"), tokens.Text("refresh_token")} {
			try(read, bad).Refused(401, "invalid_token")
			try("GET /api/v1/unknown", bad).Refused(401, "invalid_token")
		}
		try(read, stranger.Token).Refused(403, "forbidden", "another tenant")
		ask(s, "nobody", read, token).Want(403)
		ask(s, "%00", read, token).Want(403)
		for _, request := range []string{
			"GET /api/v1/unknown", "DELETE /api/v1/post/get/7", "get /api/v1/post/get/7", "GET /api/v1/post/get/../create", "GET /api/v1//posts",
			"GET /api/v1/post/get/..%2Fcreate", "GET /health/../api/v1/posts", read + "?a=1&%5Fmethod=DELETE", "GET ", " /api/v1/posts",
		} {
			try(request, admin.Token).Refused(403, "forbidden")
		}
		try(read, token, "X_Lintel_Subject", "root").Refused(403, "forbidden", "could be taken for one of Lintel's")
		try(read+"?_method%00=DELETE", token).Refused(403, "forbidden", "_method")
		try(read, token, "X-Rewrite-URL", "/api/v1/posts").Refused(403, "forbidden", "could change the route")
		try(read, token, "X-HTTP-Method-Override", "DELETE").Refused(403, "forbidden", "could change the route")
		s.API("GET", "/api/forward-auth/"+admin.TenantID, token, nil, "X-Original-Method", "GET", "X-Original-URI", "/health").Want(403)
	})
}

func TestAChangeCountsOnEveryNodeAtTheNextRequest(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		operator, admin, peer := s.Operator(), s.Signup(), s.Peer()
		admin.API("PUT", "/api/routes", routes).Want(200)
		app := admin.Client()
		token := app.Tokens(admin, "posts").Text("access_token")
		ask(peer, admin.TenantID, "GET /api/v1/posts", token).Want(200)
		admin.API("PUT", "/api/routes", M{"routes": []string{"GET /api/v1/posts scope=feed", "GET /health public"}}).Want(200)
		ask(peer, admin.TenantID, "GET /api/v1/posts", token).Refused(403, "insufficient_scope", "feed")
		admin.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Want(200)
		ask(peer, admin.TenantID, "GET /api/v1/posts", token).Want(401)

		ask(peer, admin.TenantID, "GET /health", "").Want(200)
		operator.API("PUT", "/api/tenants/"+admin.TenantID, M{"status": "suspended"}).Want(200)
		ask(peer, admin.TenantID, "GET /health", "").Refused(403, "forbidden", "suspended")
		ask(peer, admin.TenantID, "GET /api/v1/posts", admin.Token).Want(401)
	})
}
