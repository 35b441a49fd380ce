package layout

import (
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

const (
	pageSize = 25
	// maxTrail is how many pages "Previous" can step back through, before it returns to the first.
	maxTrail = 20
)

// Listing is one page of a list, with the addresses of its neighbours.
type Listing[T any] struct {
	Items          []T
	Search         string
	Previous, Next string
}

// ReadListing reads the page that the address asks for. Its "after" values are the starts of
// the pages seen so far, the last being this page's.
func ReadListing[T any](v *view.Visit, read func(paging.Request) (paging.Page[T], error)) (Listing[T], error) {
	l, trail := Listing[T]{Search: v.Form.Get("q")}, v.Form.Values["after"]
	address := func(trail []string) string {
		query := v.Request.URL.Query()
		query.Del("done")
		query["after"] = trail[max(0, len(trail)-maxTrail):]
		return v.Self() + "?" + query.Encode()
	}
	request := paging.Request{Limit: pageSize}
	if len(trail) > 0 {
		request.After, l.Previous = trail[len(trail)-1], address(trail[:len(trail)-1])
	}
	found, err := read(request)
	l.Items = found.Items
	if found.Next != "" {
		l.Next = address(append(trail, found.Next))
	}
	return l, err
}
