package rest

import (
	"bytes"
	"encoding/json"
	"net/http"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/web/wire"
)

const backendScheme = "backend"

func newDocument(site wire.Site) *huma.OpenAPI {
	return &huma.OpenAPI{
		Info: &huma.Info{
			Title: "Lintel", Version: "1",
			Description: "Sign-in, OAuth 2.0, OpenID Connect and tenant management. The tenant comes from the credential. " +
				"Without tenant:manage, nobody can hand out a permission that they lack, or change a user, role or client that holds one.",
		},
		Servers: []*huma.Server{{URL: site.Issuer()}},
		Tags: []*huma.Tag{
			{Name: "Sign-in", Description: "Login tokens, for a tenant's own front end and for scripts."},
			{Name: "OAuth", Description: "What OAuth 2.0 and OpenID Connect libraries call."},
			{Name: "Tenants", Description: "Isolated pools of users."},
			{Name: "Users", Description: "The people of the caller's tenant."},
			{Name: "Your account", Description: "A user's own password, address, second factor and devices."},
			{Name: "Your own login", Description: "What the backend of a product that keeps its login, users and ids calls."},
			{Name: "Roles", Description: "Named sets of permissions."},
			{Name: "Clients", Description: "OAuth clients, which pages call apps."},
			{Name: "Workspaces", Description: "Groups of users, which they can give apps access to."},
			{Name: "Apps in workspaces", Description: "Installations, and what a workspace's admins allow, see and cut off."},
			{Name: "Single sign-on", Description: "A workspace's own identity provider, and its SCIM token."},
			{Name: "Review and directory", Description: "Users' apps on their way to strangers."},
			{Name: "Personal tokens", Description: "What users make for their own scripts."},
			{Name: "Connected apps", Description: "What a user has given to apps."},
			{Name: "Identities", Description: "Outside accounts, wallets and email addresses that users have proved."},
			{Name: "Developers", Description: "Apps that users register, and what those apps call. These paths take a trailing slash or none."},
			{Name: "Policy and scopes", Description: "A tenant's rules, and what its apps can ask for."},
			{Name: "Events", Description: "The audit log, and the webhooks that it is sent to."},
			{Name: "Server", Description: "For load balancers and monitors."},
		},
		Components: &huma.Components{SecuritySchemes: map[string]*huma.SecurityScheme{
			wire.BearerScheme: {Type: "http", Scheme: "bearer", Description: "An access token."},
			backendScheme:     {Type: "http", Scheme: "basic", Description: "The id and secret of one of the tenant's own clients that lists users:manage."},
		}},
	}
}

// serveDocument encodes the document when it is first asked for, by when every route has added to it.
func serveDocument(document *huma.OpenAPI, root wire.Site) http.HandlerFunc {
	encode := sync.OnceValues(func() ([]byte, error) { return json.Marshal(document) })
	return wire.AllowAnyOrigin(func(w http.ResponseWriter, r *http.Request) {
		text, err := encode()
		if err != nil {
			ManagementStyle.reply(wire.Explain(r.Context(), err)).write(w)
			return
		}
		// An issuer has no character that JSON would escape.
		server := func(site wire.Site) []byte { return []byte(`"servers":[{"url":"` + site.Issuer() + `"}]`) }
		text = bytes.Replace(text, server(root), server(root.At(r.Context())), 1)
		wire.WriteJSON(w, http.StatusOK, json.RawMessage(text))
	})
}
