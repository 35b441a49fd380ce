package wire

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// The documents of RFC 8414 and OpenID Connect Discovery.
const (
	MetadataRoute  = "/.well-known/oauth-authorization-server"
	DiscoveryRoute = "/.well-known/openid-configuration"
)

// resolve finds the issuer that a request is for, and gives the request the path that its route has in the table.
// Pages are there under /t/{slug}, and all else is there once, for every issuer.
func (t *Router) resolve(r *http.Request) (base.Issuer, *http.Request, error) {
	if hostname := (&url.URL{Host: r.Host}).Hostname(); hostname != t.site.Hostname() && r.URL.Path != "/health" {
		if owner, err := t.tenants.ByDomain(r.Context(), hostname); err != nil {
			return t.site.issuer, r, err
		} else if owner.ID != "" {
			return owner.Issuer(t.site.issuer), t.onDomain(r, owner), nil
		}
	}
	// Some proxies strip the root's prefix, and some do not.
	if stripped, prefixed := cutPath(r, t.site.prefix); prefixed && (t.routed(stripped) || !t.routed(r)) {
		r = stripped
	}
	slug, below := t.underTenant(r)
	if below == nil {
		return t.site.issuer, r, nil
	}
	issuer, err := t.tenants.IssuerAt(r.Context(), slug)
	return issuer, below, err
}

// onDomain routes a request to a tenant's domain, which has that tenant's pages at its root and nothing of any other's.
func (t *Router) onDomain(r *http.Request, owner tenant.Tenant) *http.Request {
	r, _ = cutPath(r, owner.Path())
	page := withPath(r, owner.Path()+r.URL.Path, owner.Path()+r.URL.EscapedPath())
	if (isCard(r.URL.Path) || !t.routed(page)) && !strings.HasPrefix(r.URL.Path+"/", "/t/") && t.shared(r) {
		return r
	}
	return page
}

// isCard tells an app's card, which goes by its client_id, from the portal's pages, which are below /apps/ too.
func isCard(route string) bool {
	return strings.HasPrefix(route, "/apps/"+client.IDPrefix)
}

// underTenant returns a request below /t/{slug} as its issuer's routes see it. It returns nil for a page, and for any other request.
func (t *Router) underTenant(r *http.Request) (slug string, below *http.Request) {
	for _, document := range []string{MetadataRoute, DiscoveryRoute} {
		// RFC 8414 §3.1 puts the issuer's path after the well-known part.
		if rest, found := strings.CutPrefix(r.URL.Path, document); found {
			if slug, found = strings.CutPrefix(strings.TrimPrefix(rest, t.site.prefix), "/t/"); found {
				return strings.TrimSuffix(slug, "/"), withPath(r, document, "")
			}
		}
	}
	rest, found := strings.CutPrefix(r.URL.Path, "/t/")
	slug, _, _ = strings.Cut(rest, "/")
	if !found || t.routed(r) && !isCard(rest[len(slug):]) {
		return "", nil
	}
	if below, found = cutPath(r, "/t/"+slug); !found || !t.shared(below) {
		return "", nil
	}
	return slug, below
}

// shared reports whether every issuer serves a request's path.
func (t *Router) shared(r *http.Request) bool {
	return !slices.Contains(t.RootOnly, r.URL.Path) && (t.routed(r) || t.allowed(r) != nil)
}

// cutPath takes whole segments off the front of a request's path. An escaped slash inside a later segment stays one.
func cutPath(r *http.Request, prefix string) (*http.Request, bool) {
	rest, found := strings.CutPrefix(r.URL.Path, prefix)
	if prefix == "" || !found || rest != "" && rest[0] != '/' {
		return r, false
	}
	return withPath(r, cmp.Or(rest, "/"), strings.TrimPrefix(r.URL.RawPath, prefix)), true
}

func withPath(r *http.Request, path, raw string) *http.Request {
	copied, address := *r, *r.URL
	address.Path, address.RawPath = path, raw
	copied.URL = &address
	return &copied
}
