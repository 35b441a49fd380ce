package e2e

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/auth"
	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/modelcontextprotocol/go-sdk/oauthex"

	"github.com/lintel-id/lintel/guard"
)

// serveMCP starts Lintel, and a guarded MCP server whose one tool names its caller. It returns the operator's login and the server's address.
func serveMCP(t *testing.T, configure func(s *server, login object) guard.Config) (s *server, login object, address string) {
	mux := http.NewServeMux()
	web := httptest.NewServer(mux)
	t.Cleanup(web.Close)
	s, login = openToAgents(t, web.URL+"/mcp")
	cfg := configure(s, login)
	cfg.Audience = web.URL + "/mcp"
	g, err := guard.New(cfg)
	check(t, err)
	mux.Handle(g.MetadataPath(), g.Metadata("read"))
	mux.Handle("/mcp", g.Require(guard.Scope("read"))(mcp.NewStreamableHTTPHandler(func(r *http.Request) *mcp.Server {
		caller, _ := guard.CallerFrom(r.Context())
		tools := mcp.NewServer(&mcp.Implementation{Name: "notes"}, nil)
		mcp.AddTool(tools, &mcp.Tool{Name: "whoami"}, func(context.Context, *mcp.CallToolRequest, struct{}) (*mcp.CallToolResult, any, error) {
			return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: caller.Subject}}}, nil, nil
		})
		return tools
	}, &mcp.StreamableHTTPOptions{Stateless: true})))
	return s, login, cfg.Audience
}

func TestTheGoMCPSDKGoesFromA401ToACall(t *testing.T) {
	t.Run("root", func(t *testing.T) {
		connectMCP(t, func(s *server, login object) guard.Config {
			return guard.Config{Issuer: s.issuer, TenantID: login.text("tenant_id")}
		})
	})
	t.Run("tenant", func(t *testing.T) {
		connectMCP(t, func(s *server, _ object) guard.Config { return guard.Config{Issuer: s.issuer + "/t/acme"} })
	})
}

func connectMCP(t *testing.T, configure func(*server, object) guard.Config) {
	s, login, address := serveMCP(t, configure)
	b, back := newBrowser(t), s.issuer+"/health"
	handler, err := auth.NewAuthorizationCodeHandler(&auth.AuthorizationCodeHandlerConfig{
		DynamicClientRegistrationConfig: &auth.DynamicClientRegistrationConfig{
			Metadata: &oauthex.ClientRegistrationMetadata{ClientName: "Agent", RedirectURIs: []string{back}},
		},
		AuthorizationCodeFetcher: func(_ context.Context, asked *auth.AuthorizationArgs) (*auth.AuthorizationResult, error) {
			to, err := url.Parse(b.open(asked.URL).signIn("alice@example.com").sees("Unverified", "Notes").press("Allow").address())
			return &auth.AuthorizationResult{Code: to.Query().Get("code"), State: to.Query().Get("state"), Iss: to.Query().Get("iss")}, err
		},
	})
	check(t, err)
	if subject := whoami(t, address, handler); subject != login.text("user_id") {
		t.Errorf("got %s", subject)
	}
}

// whoami calls the tool of [serveMCP].
func whoami(t *testing.T, address string, handler auth.OAuthHandler) string {
	session, err := mcp.NewClient(&mcp.Implementation{Name: "agent"}, nil).
		Connect(t.Context(), &mcp.StreamableClientTransport{Endpoint: address, OAuthHandler: handler}, nil)
	check(t, err)
	defer func() { _ = session.Close() }()
	result, err := session.CallTool(t.Context(), &mcp.CallToolParams{Name: "whoami"})
	check(t, err)
	return result.Content[0].(*mcp.TextContent).Text
}

func TestMCPSDKsCallInParallelAcrossATokensExpiry(t *testing.T) {
	const lifetime = 5
	for program, script := range map[string]string{"node": "scripts/agent.mjs", "python": "scripts/agent.py"} {
		t.Run(program, func(t *testing.T) {
			s, login, address := serveMCP(t, func(s *server, login object) guard.Config {
				token := login.text("access_token")
				s.call(http.MethodPatch, "/api/tenants/"+login.text("tenant_id")+"/policy", token, object{"access_token_ttl": lifetime}, http.StatusOK)
				// Introspection forgives no expiry, and sees a revoked family.
				api := newBackend(s, token)
				return guard.Config{Issuer: s.issuer + "/t/acme", ClientID: api.id, ClientSecret: api.secret}
			})
			b, signIns := newBrowser(t), 0
			converse(t, func(action, address string) string {
				if action == "outlast" {
					time.Sleep(lifetime * time.Second)
					return ""
				}
				if signIns++; signIns > 1 {
					t.Fatal("the agent was sent to sign in again")
				}
				return b.open(address).signIn("alice@example.com").press("Allow").address()
			}, program, script, address, login.text("user_id"), s.issuer+"/health")
			if refreshes := s.refreshes(login.text("access_token")); refreshes < 2 {
				t.Errorf("it refreshed %d times", refreshes)
			}
		})
	}
}
