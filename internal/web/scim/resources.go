package scim

import (
	"cmp"
	"maps"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// resources serves one kind.
type resources struct {
	kind scim.Kind
}

func (of resources) selection(c call) (scim.Selection, error) {
	params, err := wire.Query(c.r)
	if err != nil {
		return scim.Selection{}, err
	}
	return of.kind.Select(params.Get("attributes"), params.Get("excludedAttributes"))
}

func (of resources) get(c call) (int, any, error) {
	selected, err := of.selection(c)
	if err != nil {
		return 0, nil, err
	}
	return of.show(c, http.StatusOK, c.r.PathValue("id"), selected)
}

func (of resources) show(c call, status int, resourceID string, selected scim.Selection) (int, any, error) {
	r, err := c.Get(c.r.Context(), of.kind, resourceID, selected.HasMembers())
	if err != nil {
		return 0, nil, err
	}
	doc := r.Show(c.base)
	if status == http.StatusCreated {
		c.w.Header().Set("Location", doc.Text("meta", "location"))
	}
	return status, selected.Trim(doc), nil
}

// put also serves the POST that makes a resource.
func (of resources) put(c call) (int, any, error) {
	return of.save(c, func(body map[string]any) (provision.Edit, error) {
		doc, members, err := of.kind.Read(body)
		return provision.Edit{Apply: func(scim.Document) (scim.Document, error) { return maps.Clone(doc), nil }, Members: members, Whole: true}, err
	})
}

func (of resources) patch(c call) (int, any, error) {
	return of.save(c, func(body map[string]any) (provision.Edit, error) {
		patch, err := of.kind.ParsePatch(body)
		return provision.Edit{Apply: patch.Apply, Members: patch.Members}, err
	})
}

func (of resources) save(c call, read func(body map[string]any) (provision.Edit, error)) (int, any, error) {
	limit := int64(wire.MaxBody)
	if of.kind == scim.Group {
		limit = maxGroupBody
	}
	body, unread := c.body(limit)
	selected, err := of.selection(c)
	edit, refused := read(body)
	if err := cmp.Or(unread, err, refused); err != nil {
		return 0, nil, err
	}
	saved, err := c.Save(c.r.Context(), of.kind, c.r.PathValue("id"), edit)
	switch {
	case err != nil:
		return 0, nil, err
	case c.r.Method == http.MethodPost:
		return of.show(c, http.StatusCreated, saved.ID, selected)
	case c.r.Method == http.MethodPatch && of.kind == scim.Group && !selected.Named():
		// Each member who is added would otherwise cost a list of all the others.
		return http.StatusNoContent, nil, nil
	}
	return of.show(c, http.StatusOK, saved.ID, selected)
}

func (of resources) delete(c call) (int, any, error) {
	return http.StatusNoContent, nil, c.Delete(c.r.Context(), of.kind, c.r.PathValue("id"))
}
