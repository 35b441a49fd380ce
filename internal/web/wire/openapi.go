package wire

import (
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"

	"github.com/danielgtaylor/huma/v2"
)

// BearerScheme names the security scheme of access tokens in the OpenAPI document.
const BearerScheme = "bearer"

// BasicScheme names the one of a client's id and secret.
const BasicScheme = "basic"

// JSONContent describes a JSON body of this type.
func JSONContent(document *huma.OpenAPI, body reflect.Type) map[string]*huma.MediaType {
	return map[string]*huma.MediaType{jsonType: {Schema: document.Components.Schemas.Schema(body, true, "")}}
}

// Responses describes replies that share one type of JSON body.
func Responses(document *huma.OpenAPI, body reflect.Type, statuses ...int) map[string]*huma.Response {
	responses := map[string]*huma.Response{}
	for _, status := range statuses {
		responses[strconv.Itoa(status)] = &huma.Response{Description: http.StatusText(status), Content: JSONContent(document, body)}
	}
	return responses
}

// Field is one property of an object's schema.
type Field struct {
	*huma.Schema
	Name     string
	Required bool
}

// Fields lists an object's properties: the required ones as declared, and then the rest by name.
func Fields(object *huma.Schema) []Field {
	var fields []Field
	for _, name := range object.Required {
		fields = append(fields, Field{Schema: object.Properties[name], Name: name, Required: true})
	}
	for _, name := range slices.Sorted(maps.Keys(object.Properties)) {
		if !slices.Contains(object.Required, name) {
			fields = append(fields, Field{Schema: object.Properties[name], Name: name})
		}
	}
	return fields
}
