package e2e

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/modelcontextprotocol/go-sdk/auth"
	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/modelcontextprotocol/go-sdk/oauthex"

	"github.com/lintel-id/lintel/guard"
)

// openToAgents starts a server whose operator has an API, and lets apps register themselves. It returns the operator's login.
func openToAgents(t *testing.T, api string) (*server, object) {
	s := start(t, "LINTEL_OUTBOUND_ALLOW=127.0.0.1")
	b := newBrowser(t).open(s.setupLink)
	b.fill("Organisation name", "Acme", "First name", "Alice", "Last name", "Doe", "Email", "alice@example.com", "Password", password).press("Finish setup")
	tenantID := regexp.MustCompile(`[0-9a-f-]{36}`).FindString(b.text())
	b.press("APIs").fill("Address", api, "Name", "Notes").press("Add API").inspect("apis").press("API claims").press("Show all").inspect("claims")
	login := s.call(http.MethodPost, "/api/auth/login", "", object{"email": "alice@example.com", "password": password, "tenant_id": tenantID}, http.StatusOK)
	s.call(http.MethodPatch, "/api/tenants/"+tenantID+"/policy", login.text("access_token"), object{"dynamic_clients": true}, http.StatusOK)
	return s, login
}

func (b *browser) address() string {
	return run(b, "read the address", chromedp.Location())
}

func TestOpenIDClientCompletesEachExtension(t *testing.T) {
	const api = "https://api.example.com/mcp"
	s, login := openToAgents(t, api)
	b := newBrowser(t)
	//nolint:gosec // the test's own script
	node := exec.CommandContext(t.Context(), "node", "scripts/relying_party.mjs", s.issuer, login.text("access_token"), api)
	var complaints strings.Builder
	node.Stderr = &complaints
	asks, err := node.StdoutPipe()
	check(t, err)
	answers, err := node.StdinPipe()
	check(t, err)
	check(t, node.Start())
	for lines := bufio.NewScanner(asks); lines.Scan(); {
		action, address, _ := strings.Cut(lines.Text(), " ")
		switch b.open(address); action {
		case "sign-in-and-allow":
			b.signIn("alice@example.com").press("Allow")
		case "allow":
			b.inspect("consent-unverified").press("Allow")
		case "scan-and-allow":
			b.open(b.scan()).inspect("device").press("Continue").inspect("consent-device").press("Allow").inspect("device-done")
		}
		_, err := fmt.Fprintln(answers, b.address())
		check(t, err)
	}
	if err := node.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, complaints.String())
	}
}

func TestALogoutTokenVerifiesWithGoOIDC(t *testing.T) {
	told := make(chan string, 1)
	channel := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { told <- r.PostFormValue("logout_token") }))
	defer channel.Close()
	s := start(t, "LINTEL_OUTBOUND_ALLOW=127.0.0.1")
	site := newApp(s, s.signup("Acme", "alice@example.com").text("token"), object{"backchannel_logout_uri": channel.URL})
	b := newBrowser(t).open(site.signInAddress()).signIn("alice@example.com").press("Allow")
	_, id := site.finish()
	b.open(s.issuer + "/api/oidc/logout").inspect("logout").press("Sign out").sees("You have signed out").inspect("logged-out")
	eventually(t, "the notice", func() bool { return len(told) > 0 })
	notice, err := site.provider.Verifier(&oidc.Config{ClientID: site.config.ClientID}).VerifyLogout(t.Context(), <-told)
	if check(t, err); notice.Subject != id.Subject || notice.SessionID == "" {
		t.Errorf("got %+v", notice)
	}
}

func TestTheMCPSDKGoesFromA401ToACall(t *testing.T) {
	t.Run("root", func(t *testing.T) { connectMCP(t, "") })
	t.Run("tenant", func(t *testing.T) { connectMCP(t, "/t/acme") })
}

func connectMCP(t *testing.T, issuerPath string) {
	mux := http.NewServeMux()
	web := httptest.NewServer(mux)
	defer web.Close()
	s, login := openToAgents(t, web.URL+"/mcp")
	cfg := guard.Config{Issuer: s.issuer + issuerPath, Audience: web.URL + "/mcp"}
	if issuerPath == "" {
		cfg.TenantID = login.text("tenant_id")
	}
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
	session, err := mcp.NewClient(&mcp.Implementation{Name: "agent"}, nil).
		Connect(t.Context(), &mcp.StreamableClientTransport{Endpoint: web.URL + "/mcp", OAuthHandler: handler}, nil)
	check(t, err)
	defer func() { _ = session.Close() }()
	result, err := session.CallTool(t.Context(), &mcp.CallToolParams{Name: "whoami"})
	if check(t, err); result.Content[0].(*mcp.TextContent).Text != login.text("user_id") {
		t.Errorf("got %+v", result.Content[0])
	}
}
