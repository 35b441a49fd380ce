// Package reference shows the OpenAPI document as a page.
package reference

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

//go:embed reference.html
var files embed.FS

var page = view.NewPage[contents](files, "reference.html")

type contents struct {
	About    string
	Sections []section
}

type section struct {
	ID, Name, About string
	Operations      []operation
}

type operation struct {
	*huma.Operation
	Credentials string
	Tables      []table
	Statuses    []string
}

type table struct {
	Caption string
	Rows    []row
}

type row struct {
	Name, Type, About string
	Required          bool
}

// Mount adds the page.
func Mount(router *wire.Router, kit *view.Kit, document *huma.OpenAPI) {
	router.HandleFunc("GET /api/docs", kit.Public(func(v *view.Visit) error {
		return page.Show(v, reader{document}.contents())
	}))
}

type reader struct {
	*huma.OpenAPI
}

func (d reader) contents() contents {
	all := contents{About: d.Info.Description}
	for _, tag := range d.Tags {
		s := section{ID: "about-" + strings.ToLower(strings.ReplaceAll(tag.Name, " ", "-")), Name: tag.Name, About: tag.Description}
		for _, path := range slices.Sorted(maps.Keys(d.Paths)) {
			item := d.Paths[path]
			for _, op := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
				if op != nil && slices.Contains(op.Tags, tag.Name) {
					s.Operations = append(s.Operations, d.operation(op))
				}
			}
		}
		all.Sections = append(all.Sections, s)
	}
	return all
}

func (d reader) operation(op *huma.Operation) operation {
	o := operation{Operation: op, Credentials: "None.", Statuses: slices.Sorted(maps.Keys(op.Responses))}
	if len(op.Security) > 0 {
		for scheme := range op.Security[0] {
			o.Credentials = d.Components.SecuritySchemes[scheme].Description
		}
	}
	params := table{Caption: "Parameters"}
	for _, p := range op.Parameters {
		params.Rows = append(params.Rows, row{Name: p.Name, Type: d.typeOf(p.Schema), About: p.Description, Required: p.Required})
	}
	o.Tables = []table{params}
	if op.RequestBody != nil {
		o.Tables = append(o.Tables, d.table("Body", op.RequestBody.Content, true))
	}
	o.Tables = append(o.Tables, d.table("Reply", op.Responses[o.Statuses[0]].Content, false))
	return o
}

func (d reader) table(caption string, content map[string]*huma.MediaType, markRequired bool) table {
	t := table{Caption: caption}
	if content["application/json"] == nil {
		return t
	}
	if len(content) > 1 {
		t.Caption += ", as a form or JSON"
	}
	schema := d.resolve(content["application/json"].Schema)
	if schema.Items != nil {
		t.Caption, schema = caption+", an array of", d.resolve(schema.Items)
	}
	for _, field := range wire.Fields(schema) {
		t.Rows = append(t.Rows, row{Name: field.Name, Type: d.typeOf(field.Schema), About: field.Description, Required: markRequired && field.Required})
	}
	return t
}

func (d reader) resolve(schema *huma.Schema) *huma.Schema {
	if schema.Ref != "" {
		return d.Components.Schemas.SchemaFromRef(schema.Ref)
	}
	return schema
}

func (d reader) typeOf(schema *huma.Schema) string {
	schema = d.resolve(schema)
	switch {
	case schema.OneOf != nil:
		return d.typeOf(schema.OneOf[0]) + " or " + d.typeOf(schema.OneOf[1])
	case schema.Items != nil:
		return "array of " + d.typeOf(schema.Items)
	case schema.Enum != nil:
		return strings.ReplaceAll(strings.Trim(fmt.Sprint(schema.Enum), "[]"), " ", " | ")
	case schema.Type == huma.TypeString:
		return cmp.Or(schema.Format, schema.Type)
	}
	return schema.Type
}
