// Package desk is the frame of the pages that have a menu, and what those pages share: lists and confirmations.
package desk

import (
	"embed"
	"io/fs"
	"strings"

	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

//go:embed templates
var templates embed.FS

// Page is a page in the frame.
type Page[T any] struct {
	page view.Page[framed[T]]
}

// framed is a page's own data, as .Data.Own, beside the menu.
type framed[T any] struct {
	Menu menu
	Own  T
}

// NewPage declares a page made of templates/NAME.html for each name.
func NewPage[T any](files fs.FS, names ...string) Page[T] {
	for i, name := range names {
		names[i] = "templates/" + name + ".html"
	}
	return Page[T]{view.NewPage[framed[T]](templates, "templates/frame.html").With(files, names...)}
}

// Show sends the page.
func (p Page[T]) Show(v *view.Visit, own T) error {
	return p.page.Show(v, framed[T]{Menu: menuFor(v), Own: own})
}

// Route is a page for a signed-in user, and the form that posts to its address. Either may be nil.
type Route struct {
	Path       string
	Show, Post view.Handler
}

// Mount adds routes below a base, which is itself below the tenant.
func Mount(router *wire.Router, kit *view.Kit, base string, routes []Route) {
	for _, r := range routes {
		if r.Show != nil {
			router.HandleFunc("GET /t/{slug}"+base+r.Path, kit.SignedIn(r.Show))
		}
		if r.Post != nil {
			router.HandleFunc("POST /t/{slug}"+base+r.Path, kit.SignedIn(r.Post))
		}
	}
}

// ID is the {id} of the page's route.
func ID(v *view.Visit) string {
	return strings.ToLower(v.Request.PathValue("id"))
}

// Reason is a refusal's message, or "".
func Reason(err error) string {
	if refusal, ok := fault.As(err); ok {
		return refusal.Message
	}
	return ""
}
