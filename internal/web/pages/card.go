package pages

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const cardCache = "public, max-age=60"

type cardReply struct {
	ClientID    string `json:"client_id"`
	Name        string `json:"name"`
	Description string `json:"description"`
	Maker       string `json:"maker"`
	TenantOwned bool   `json:"tenant_owned"`
	Reviewed    bool   `json:"reviewed,omitempty"`
	LogoURL     string `json:"logo_url,omitempty"`
	ConnectURL  string `json:"connect_url,omitempty"`
}

var cardPage = view.NewPage[client.Card](templates, "templates/card.html").Frameable()

// showCard reads no session, so a site that frames it learns nothing and can trick nobody.
func (p pages) showCard(v *view.Visit) error {
	card, t, err := p.core.Clients.Card(v.Context(), v.Request.PathValue("client_id"))
	if err != nil {
		return err
	}
	v.Tenant = t
	return cardPage.Show(v, card)
}

func (p pages) cardJSON(site wire.Site) http.HandlerFunc {
	return wire.AllowAnyOrigin(func(w http.ResponseWriter, r *http.Request) {
		var card client.Card
		err := wire.CheckAddress(r)
		if err == nil {
			card, _, err = p.core.Clients.Card(r.Context(), r.PathValue("client_id"))
		}
		if err != nil {
			problem := wire.Explain(r.Context(), err)
			wire.WriteJSON(w, problem.Status, problem.Management())
			return
		}
		w.Header().Set("Cache-Control", cardCache)
		wire.WriteJSON(w, http.StatusOK, cardReply{
			ClientID: card.ClientID, Name: card.Name, Description: card.Description, Maker: card.Maker, TenantOwned: card.TenantOwned,
			LogoURL: site.LogoURL(card.ClientID, card.LogoVersion), ConnectURL: card.ConnectURL, Reviewed: card.Reviewed,
		})
	})
}

func embedScript(v *view.Visit) error {
	v.Writer.Header().Set("Cache-Control", "public, max-age=3600")
	return view.ServeAsset(v, "embed.js")
}
