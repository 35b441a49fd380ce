package pages

import (
	"bytes"
	"net/http"
	"time"

	"github.com/lintel-id/lintel/internal/web/pages/view"
)

func (p *Pages) appLogo(v *view.Visit) error {
	png, err := p.core.Clients.Logo(v.Context(), v.Request.PathValue("client_id"))
	return servePNG(v, png, err)
}

func (p *Pages) tenantLogo(v *view.Visit) error {
	t, err := p.core.Tenants.BySlug(v.Context(), v.Request.PathValue("slug"))
	if err != nil {
		return err
	}
	png, err := p.core.Tenants.Logo(v.Context(), t)
	return servePNG(v, png, err)
}

func servePNG(v *view.Visit, png []byte, err error) error {
	if err != nil {
		return err
	}
	if v.Form.Has("v") {
		v.Writer.Header().Set("Cache-Control", view.CacheForever)
	}
	http.ServeContent(v.Writer, v.Request, "picture.png", time.Time{}, bytes.NewReader(png))
	return nil
}
