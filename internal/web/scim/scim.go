// Package scim serves each workspace's SCIM 2.0 users and groups (RFC 7644), to the holder of its token.
package scim

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const (
	messages = "urn:ietf:params:scim:api:messages:2.0:"
	// maxGroupBody holds 100,000 members with their names.
	maxGroupBody = 16 << 20
)

// call is a request that has been authenticated.
type call struct {
	provision.Directory
	w http.ResponseWriter
	r *http.Request
	// base is the workspace's SCIM address.
	base string
}

// handler returns a status, and a body unless that is 204.
type handler func(call) (status int, body any, err error)

// Mount adds the routes.
func Mount(router *wire.Router, c *core.Core, site wire.Site) {
	handle := func(method, path string, h handler) {
		router.HandleFunc(method+" "+provision.SCIMRoute+"{workspace}"+path, serve(c, site, h))
	}
	for _, kind := range []scim.Kind{scim.User, scim.Group} {
		of, all, one := resources{kind}, kind.Endpoint(), kind.Endpoint()+"/{id}"
		handle(http.MethodGet, all+"/", of.list)
		handle(http.MethodPost, all+"/", of.put)
		handle(http.MethodPost, all+"/.search", of.list)
		handle(http.MethodGet, one, of.get)
		handle(http.MethodPut, one, of.put)
		handle(http.MethodPatch, one, of.patch)
		handle(http.MethodDelete, one, of.delete)
	}
	handle(http.MethodPost, "/.search", searchAll)
	handle(http.MethodGet, "/ServiceProviderConfig", describeService)
	for path, all := range map[string]func(base string) []scim.Document{"/ResourceTypes": resourceTypes, "/Schemas": schemas} {
		handle(http.MethodGet, path, describeAll(all))
		handle(http.MethodGet, path+"/{id}", describeOne(all))
	}
}

func serve(c *core.Core, site wire.Site, handle handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, workspaceID := r.Context(), r.PathValue("workspace")
		var (
			d      provision.Directory
			status int
			body   any
		)
		err := wire.CheckAddress(r)
		if err == nil {
			d, err = c.Provisioning.Directory(ctx, workspaceID, wire.Bearer(r.Header.Get("Authorization")))
		}
		if err == nil {
			status, body, err = handle(call{d, w, r, site.At(ctx).URL(provision.SCIMRoute + workspaceID)})
			err = d.LogFailure(ctx, err)
		}
		if err != nil {
			writeProblem(w, wire.Explain(ctx, err))
			return
		}
		write(w, status, body)
	}
}

func write(w http.ResponseWriter, status int, body any) {
	if status == http.StatusNoContent {
		w.WriteHeader(status)
		return
	}
	w.Header().Set("Content-Type", "application/scim+json")
	w.WriteHeader(status)
	// Only a client that has gone makes this fail.
	_ = json.NewEncoder(w).Encode(body)
}

// writeProblem sends a refusal in the form of RFC 7644 §3.12.
func writeProblem(w http.ResponseWriter, p wire.Problem) {
	body := scim.Document{"schemas": []string{messages + "Error"}, "status": strconv.Itoa(p.Status), "detail": p.Message}
	switch {
	case p.Code == fault.Conflict:
		body["scimType"] = "uniqueness"
	case p.Status != http.StatusBadRequest:
	case p.Code == fault.InvalidRequest || p.Code == fault.Validation:
		body["scimType"] = scim.InvalidSyntax
	default:
		body["scimType"] = p.Code
	}
	p.SetHeaders(w.Header())
	write(w, p.Status, body)
}

// Unmatched answers in SCIM's form below a SCIM address, and leaves any other request to the site.
func Unmatched(site func(http.ResponseWriter, *http.Request, int)) func(http.ResponseWriter, *http.Request, int) {
	return func(w http.ResponseWriter, r *http.Request, status int) {
		if strings.Contains(r.URL.Path, provision.SCIMRoute) {
			writeProblem(w, wire.Unrouted(w, status))
		} else {
			site(w, r, status)
		}
	}
}

// body reads a JSON object, whichever type it is labelled with.
func (c call) body(maxBytes int64) (object map[string]any, err error) {
	text, err := wire.ReadUpTo(c.w, c.r, maxBytes)
	if err != nil {
		return nil, err
	}
	if err := wire.DecodeJSON(text, &object); err != nil {
		return nil, fault.New(scim.InvalidSyntax, "the body %s", err)
	}
	return object, nil
}

func listResponse(page []scim.Document, total, start int) scim.Document {
	return scim.Document{
		"schemas": []string{messages + "ListResponse"}, "totalResults": total, "startIndex": start, "itemsPerPage": len(page),
		"Resources": append([]scim.Document{}, page...),
	}
}
