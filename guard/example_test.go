package guard_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/lintel-id/lintel/guard"
)

// Each route needs the scope that its pattern gives, and the handler learns who is calling.
func Example() {
	lintel := startLintel()
	defer lintel.stop()

	g, err := guard.New(guard.Config{Issuer: lintel.issuer, Audience: "ods-platform", TenantID: lintel.tenantID})
	if err != nil {
		log.Print(err)
		return
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/v1/post/get/{id}", func(w http.ResponseWriter, r *http.Request) {
		caller, _ := guard.CallerFrom(r.Context())
		_, _ = fmt.Fprintln(w, "a post, for a", caller.Kind, "with", caller.Scopes)
	})
	mux.HandleFunc("POST /api/v1/post/create", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "created\n")
	})
	api := g.Require(guard.RouteScope("/api/v1"))(mux)

	call(api, "GET", "/api/v1/post/get/7", lintel.token("post:get"))
	call(api, "POST", "/api/v1/post/create", lintel.token("post:get"))
	call(api, "POST", "/api/v1/post/create", lintel.token("post"))
	// Output:
	// 200 a post, for a machine with [post:get]
	// 403 {"error":"insufficient_scope","error_description":"this needs the scope post:create; ask for it in a new authorization","scope":"post:create"}
	// 200 created
}

// With a client's credentials, the guard asks Lintel about each token. This route also needs a workspace.
func ExampleWorkspace() {
	lintel := startLintel()
	defer lintel.stop()

	g, err := guard.New(guard.Config{
		Issuer: lintel.issuer, Audience: "ods-platform", TenantID: lintel.tenantID,
		ClientID: lintel.clientID, ClientSecret: lintel.clientSecret,
	})
	if err != nil {
		log.Print(err)
		return
	}
	inPath := guard.Workspace(func(r *http.Request) string { return r.PathValue("workspace") })
	mux := http.NewServeMux()
	mux.Handle("GET /workspaces/{workspace}/posts", g.Require(guard.Scope("post:get"), inPath)(http.NotFoundHandler()))

	call(mux, "GET", "/workspaces/0199b2f4-6f5e-7c11-8a3d-2b7e9c41d0aa/posts", lintel.token("post"))
	// Output:
	// 403 {"error":"forbidden","error_description":"the access token does not reach this workspace"}
}

func call(api http.Handler, method, path, token string) {
	request, reply := httptest.NewRequestWithContext(context.Background(), method, path, nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+token)
	api.ServeHTTP(reply, request)
	fmt.Print(reply.Code, " ", reply.Body)
}
