package scim

import (
	"net/http"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/login/scim"
)

// described gives a document of RFC 7644 §4 its schema and its address.
func described(doc scim.Document, kind, location string) scim.Document {
	doc["schemas"], doc["meta"] = []string{"urn:ietf:params:scim:schemas:core:2.0:" + kind}, scim.Document{"resourceType": kind, "location": location}
	return doc
}

func describeService(c call) (int, any, error) {
	no := scim.Document{"supported": false}
	return http.StatusOK, described(scim.Document{
		"patch": scim.Document{"supported": true}, "filter": scim.Document{"supported": true, "maxResults": provision.MaxCount},
		"bulk": scim.Document{"supported": false, "maxOperations": 0, "maxPayloadSize": 0}, "changePassword": no, "sort": no, "etag": no,
		"authenticationSchemes": []scim.Document{{"type": "oauthbearertoken", "name": "Bearer token", "description": "The workspace's SCIM token."}},
	}, "ServiceProviderConfig", c.base+"/ServiceProviderConfig"), nil
}

func resourceTypes(base string) (all []scim.Document) {
	for _, kind := range []scim.Kind{scim.User, scim.Group} {
		own, extensions := kind.Schemas(), []scim.Document{}
		for _, extension := range own[1:] {
			extensions = append(extensions, scim.Document{"schema": extension["id"], "required": false})
		}
		all = append(all, described(scim.Document{
			"id": string(kind), "name": kind, "endpoint": kind.Endpoint(), "schema": own[0]["id"], "schemaExtensions": extensions,
		}, "ResourceType", base+"/ResourceTypes/"+string(kind)))
	}
	return all
}

func schemas(base string) []scim.Document {
	all := slices.Concat(scim.User.Schemas(), scim.Group.Schemas())
	for _, doc := range all {
		described(doc, "Schema", base+"/Schemas/"+doc.Text("id"))
	}
	return all
}

func describeAll(list func(base string) []scim.Document) handler {
	return func(c call) (int, any, error) {
		all := list(c.base)
		return http.StatusOK, listResponse(all, len(all), 1), nil
	}
}

func describeOne(list func(base string) []scim.Document) handler {
	return func(c call) (int, any, error) {
		for _, doc := range list(c.base) {
			if doc.Text("id") == c.r.PathValue("id") {
				return http.StatusOK, doc, nil
			}
		}
		return 0, nil, fault.New(fault.NotFound, "there is no such schema or resource type")
	}
}
