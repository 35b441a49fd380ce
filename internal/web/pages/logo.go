package pages

import (
	"bytes"
	"net/http"
	"time"

	"github.com/lintel-id/lintel/internal/web/pages/view"
)

func (p *Pages) logo(v *view.Visit) error {
	png, err := p.core.Clients.Logo(v.Context(), v.Request.PathValue("client_id"))
	if err != nil {
		return err
	}
	if v.Form.Has("v") {
		v.Writer.Header().Set("Cache-Control", view.CacheForever)
	}
	http.ServeContent(v.Writer, v.Request, "logo.png", time.Time{}, bytes.NewReader(png))
	return nil
}
