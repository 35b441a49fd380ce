package rest

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// streamBatch is how many items of a complete list are in memory at once.
const streamBatch = 500

// Paged is the parameters of every list.
type Paged struct {
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" doc:"Return one page of this size. Without it the list is complete."`
	Cursor string `query:"cursor" doc:"Where to go on from. The Link header of a page holds the address of the next."`
}

// Page lets List read an input that embeds Paged.
func (p Paged) Page() Paged {
	return p
}

// List adds a route whose reply is a bare array: one page, or everything, streamed.
func List[I interface{ Page() Paged }, T, O any](
	a *API, rt Route, read func(context.Context, caller.Caller, I, paging.Request) (paging.Page[T], error), show func(T) O,
) {
	rt.Method = http.MethodGet
	op := a.operation(rt)
	op.Responses["200"] = &huma.Response{
		Description: "OK",
		Headers:     map[string]*huma.Param{"Link": {Description: "The next page, if there is one.", Schema: &huma.Schema{Type: huma.TypeString}}},
		Content:     wire.JSONContent(a.Document(), reflect.TypeFor[[]O]()),
	}
	huma.Register(a.huma, op, func(ctx context.Context, input *I) (*huma.StreamResponse, error) {
		asked := (*input).Page()
		request, err := asked.request()
		var page paging.Page[T]
		if err == nil {
			page, err = read(ctx, callerOf(ctx), *input, request)
		}
		if err != nil {
			return nil, rt.Style.refuse(ctx, err)
		}
		return &huma.StreamResponse{Body: func(stream huma.Context) {
			r, w := humago.Unwrap(stream)
			if asked.Limit > 0 && page.Next != "" {
				query := r.URL.Query()
				query.Set("cursor", base64.RawURLEncoding.EncodeToString([]byte(page.Next)))
				w.Header().Set("Link", "<"+a.Site.At(r.Context()).URL(r.URL.EscapedPath())+"?"+query.Encode()+`>; rel="next"`)
				page.Next = ""
			}
			err := writeArray(w, page, show, func(after string) (paging.Page[T], error) {
				// A long list ends when its reader's access does.
				ctx, err := a.verify(ctx, rt)
				if err != nil {
					return paging.Page[T]{}, err
				}
				return read(ctx, callerOf(ctx), *input, paging.Request{After: after, Limit: streamBatch})
			})
			if err != nil {
				// The status has gone out. Breaking the connection keeps half a list from passing for a whole one.
				if _, refused := fault.As(err); !refused {
					wire.LogFailure(ctx, err)
				}
				panic(http.ErrAbortHandler)
			}
		}}, nil
	})
}

func (p Paged) request() (paging.Request, error) {
	after, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil || wire.CheckText("cursor", string(after)) != nil {
		return paging.Request{}, fault.Field(fault.Validation, "cursor", "must come from the Link header of an earlier page")
	}
	if p.Limit == 0 {
		p.Limit = streamBatch
	}
	return paging.Request{After: string(after), Limit: p.Limit}, nil
}

// writeArray sends a page and those that follow it. A client that has gone is no error.
func writeArray[T, O any](w http.ResponseWriter, page paging.Page[T], show func(T) O, more func(string) (paging.Page[T], error)) (err error) {
	w.Header().Set("Content-Type", "application/json")
	encoder, separator := json.NewEncoder(w), ""
	_, _ = io.WriteString(w, "[")
	for {
		// The time limit is for each batch, so that a long list is not cut off.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(wire.WriteTimeout))
		for _, item := range page.Items {
			_, _ = io.WriteString(w, separator)
			if encoder.Encode(show(item)) != nil {
				return nil
			}
			separator = ","
		}
		if page.Next == "" {
			_, _ = io.WriteString(w, "]\n")
			return nil
		}
		if page, err = more(page.Next); err != nil {
			return err
		}
	}
}
