package rest

import (
	"context"
	"encoding/json"
	"io"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// SecretChange is the optional body of a route that replaces a client's secret.
type SecretChange struct {
	GraceSeconds int64 `json:"grace_seconds,omitempty" doc:"How long the old secret still works: 0, the default, to 30 days."`
}

// Grace is 0 where the body was left out.
func (c *SecretChange) Grace() int64 {
	if c == nil {
		return 0
	}
	return c.GraceSeconds
}

// LogoUpload completes a route whose input is an [Upload] of a logo.
func LogoUpload(rt Route) Route {
	rt.Method, rt.MaxBody = http.MethodPut, tenant.MaxLogoBytes
	rt.About += " The body is a PNG, JPEG, WebP or GIF of at most 1 MiB and 2048 pixels a side."
	return rt
}

// Raw is part of the input of a route that reads its own body, because that is too large to hold.
type Raw struct {
	Request *http.Request
	Writer  http.ResponseWriter
}

// Resolve implements huma.Resolver.
func (r *Raw) Resolve(ctx huma.Context) []error {
	r.Request, r.Writer = humago.Unwrap(ctx)
	return nil
}

// Download adds a route whose reply is a CSV file.
func Download(a *API, rt Route, name string, write func(context.Context, caller.Caller, io.Writer) error) {
	rt.Method = http.MethodGet
	op := a.operation(rt)
	op.Responses["200"] = &huma.Response{Description: "OK", Content: map[string]*huma.MediaType{"text/csv": {Schema: &huma.Schema{Type: huma.TypeString}}}}
	huma.Register(a.huma, op, func(ctx context.Context, _ *None) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(stream huma.Context) {
			_, w := humago.Unwrap(stream)
			if err := wire.Download(ctx, w, name, func(file io.Writer) error { return write(ctx, callerOf(ctx), file) }); err != nil {
				rt.Style.refuse(ctx, err).write(w)
			}
		}}, nil
	})
}

// TypedList is one string with separators, as OGS takes it, or an array.
type TypedList []string

// UnmarshalJSON takes either.
func (l *TypedList) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil {
		*l = client.SplitList(text)
		return nil
	}
	return json.Unmarshal(data, (*[]string)(l))
}

// Schema implements huma.SchemaProvider.
func (TypedList) Schema(huma.Registry) *huma.Schema {
	text := &huma.Schema{Type: huma.TypeString}
	return &huma.Schema{OneOf: []*huma.Schema{text, {Type: huma.TypeArray, Items: text}}}
}
