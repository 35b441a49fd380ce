package consent

import (
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/oauth/authorize"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

var devicePage = view.NewPage[struct{}](templates, "templates/device.html")

// showDevice looks nothing up, so following a link neither spends a guess nor starts a consent.
func showDevice(v *view.Visit) error {
	return devicePage.Show(v, struct{}{})
}

func (p *Pages) enterCode(v *view.Visit) error {
	request, err := p.core.Authorization.EnterCode(v.Context(), v.Session.Caller(), v.Form.Get("user_code"))
	if err != nil {
		return v.Retry(err, showDevice)
	}
	return v.Redirect(p.flowAddress(v, "/consent", request))
}

func deviceQR(v *view.Visit) error {
	userCode := authorize.NormalUserCode(v.Form.Get("user_code"))
	if userCode == "" {
		return fault.New(fault.NotFound, "this is no user code")
	}
	picture, err := view.QRPicture(v.Site.Origin() + v.Here("/device?user_code="+userCode))
	return v.ServePNG(picture, err)
}
