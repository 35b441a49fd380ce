package apps

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// maxRoutesShown is how many routes stand under one scope. Narrower scopes list the rest.
const maxRoutesShown = 100

// guideScope is a scope with the routes that it opens.
type guideScope struct {
	scope.Entry
	Routes []route.Route
	Total  int
}

type guideData struct {
	layout.Listing[guideScope]
	// Addresses is pairs of a name and an address.
	Addresses [][2]string
	// The rest is the commands of the quick start.
	Authorize, Exchange, Call, Install string
}

var guidePage = layout.NewPage[guideData](templates, "guide").Using("routes")

func (a area) guide(v *view.Visit) error {
	who := v.Session.Caller()
	site, unknown := v.Issuer()
	api, unread := a.core.Routes.Get(v.Context(), who)
	resources, err := a.core.Resources.Offered(v.Context(), who)
	if err = cmp.Or(unknown, unread, err); err != nil {
		return err
	}
	data := quickStart(site, api, resources)
	data.Listing, err = layout.ReadListing(v, func(page paging.Request) (paging.Page[guideScope], error) {
		found, err := a.core.Scopes.List(v.Context(), who, page)
		scopes := paging.Page[guideScope]{Next: found.Next}
		for _, e := range found.Items {
			opened := slices.DeleteFunc(slices.Clone(api.Routes), func(r route.Route) bool { return !r.OpenedBy(v.Tenant.FlatScopes, e.Name) })
			scopes.Items = append(scopes.Items, guideScope{e, slices.Clone(opened[:min(len(opened), maxRoutesShown)]), len(opened)})
		}
		return scopes, err
	})
	if err != nil {
		return err
	}
	return guidePage.Show(v, data)
}

// quickStart uses one of the tenant's own routes, if it has one that needs no parameter. The PKCE pair is RFC 7636's, so that the commands run as they are.
func quickStart(site wire.Site, api route.API, resources []resource.Resource) guideData {
	authorize, token := site.URL("/api/oauth/authorize"), site.URL("/api/oauth/token")
	data := guideData{Addresses: [][2]string{
		{"Issuer", site.Issuer()}, {"Discovery", site.URL(wire.DiscoveryRoute)}, {"Authorization", authorize}, {"Token", token},
		{"UserInfo", site.URL("/api/oidc/userinfo")}, {"Revocation", site.URL("/api/oauth/revoke")}, {"Keys", site.URL("/.well-known/jwks.json")},
	}}
	for _, r := range resources {
		data.Addresses = append(data.Addresses, [2]string{cmp.Or(r.Name, "API") + ", to name as resource", r.Address})
	}
	const bearer = ` -H "Authorization: Bearer $ACCESS_TOKEN"` //nolint:gosec // a variable's name
	scopes := "openid profile"
	data.Call = "curl " + quote(site.URL("/api/oidc/userinfo")) + bearer
	if i := slices.IndexFunc(api.Routes, func(r route.Route) bool {
		return r.Method == http.MethodGet && !r.Public && r.Scope != "" && !strings.Contains(r.Path, "{")
	}); i >= 0 {
		scopes += " " + api.Routes[i].Scope
		data.Call += "\n\n# API is the address of the product's API.\ncurl \"$API\"" + quote(api.Routes[i].Path) + bearer
	}
	data.Authorize = authorize + "?response_type=code&client_id=CLIENT_ID&redirect_uri=http://localhost:3000/callback&scope=" + url.QueryEscape(scopes) +
		"&state=RANDOM&code_challenge_method=S256&code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
	post := "curl " + quote(token) + ` -u "$CLIENT_ID:$CLIENT_SECRET" \` + "\n  "
	data.Exchange = post + `-d grant_type=authorization_code -d code="$CODE" -d redirect_uri=http://localhost:3000/callback \` +
		"\n  -d code_verifier=dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	data.Install = "curl " + quote(site.URL("/api/installations")) + ` -u "$CLIENT_ID:$CLIENT_SECRET"` + "\n\n" +
		post + `-d grant_type=client_credentials -d installation_id="$INSTALLATION_ID"`
	return data
}
