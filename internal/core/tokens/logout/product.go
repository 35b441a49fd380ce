package logout

import (
	"cmp"
	"context"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// SignedOutRoute is the page below a tenant that a product's sign-out leads back to.
const SignedOutRoute = "/signed-out"

const (
	onwardPurpose = "after logout "
	onwardLife    = time.Hour
)

// ThroughProduct returns where a browser goes once its session has ended, for the product to end its own. The product is told to come back
// to Lintel, and so has one address to check. Afterwards the browser goes on to a validated address, which may be empty.
func (s *Service) ThroughProduct(ctx context.Context, t tenant.Tenant, onward string) string {
	if t.Policy.LogoutURL == "" {
		return cmp.Or(onward, t.PagesURL(s.Issuer.At(ctx))+SignedOutRoute)
	}
	back := t.Issuer(s.Issuer).URL() + SignedOutRoute
	if onward != "" {
		until := strconv.FormatInt(s.DB.Now().Add(onwardLife).Unix(), 10)
		back += "?to=" + s.Master.SealText(onwardPurpose+t.ID, []byte(until+" "+onward))
	}
	return tenant.WithQuery(t.Policy.LogoutURL, url.Values{"return_to": {back}})
}

// Onward opens the address that ThroughProduct sealed. It is empty if there is none, or it is too old.
func (s *Service) Onward(t tenant.Tenant, sealed string) string {
	plain, err := s.Master.OpenText(onwardPurpose+t.ID, sealed)
	seconds, onward, _ := strings.Cut(string(plain), " ")
	if until, _ := strconv.ParseInt(seconds, 10, 64); err != nil || s.DB.Now().Unix() > until {
		return ""
	}
	return onward
}
