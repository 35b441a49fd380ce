package view

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/signin"
	"github.com/lintel-id/lintel/internal/core/tenant"
)

// maxSessions bounds the lookups that one request's cookies can cause.
const maxSessions = 10

// Enter puts the visit in a tenant, and reads the browser's sign-in there.
func (v *Visit) Enter(t tenant.Tenant) (err error) {
	v.Tenant, v.Session = t, signin.Session{}
	if cookie, missing := v.Request.Cookie(v.cookiePrefix() + t.ID); missing == nil {
		v.Session, err = v.core.SignIns.Session(v.Context(), t.ID, cookie.Value)
	}
	return err
}

// Sessions lists the browser's sign-ins, one for each tenant.
func (v *Visit) Sessions() ([]signin.Session, error) {
	var sessions []signin.Session
	tried := 0
	for _, cookie := range v.Request.Cookies() {
		tenantID, ours := strings.CutPrefix(cookie.Name, v.cookiePrefix())
		if !ours || tried == maxSessions {
			continue
		}
		tried++
		session, err := v.core.SignIns.Session(v.Context(), tenantID, cookie.Value)
		if err != nil {
			return nil, err
		}
		if session.Active() {
			sessions = append(sessions, session)
		}
	}
	return sessions, nil
}

// Admit gives the browser a new session, in place of any that it had. For a pending entry it gives a ticket instead.
func (v *Visit) Admit(entry *signin.Entry) error {
	if err := v.Enter(entry.Tenant); err != nil {
		return err
	}
	if entry.Pending != "" {
		v.setCookie(v.ticketName(), entry.Pending, int(signin.PendingLife/time.Second))
		return nil
	}
	if err := v.core.SignIns.Replace(v.Context(), v.Session, entry); err != nil {
		return err
	}
	v.setCookie(v.cookiePrefix()+v.Tenant.ID, entry.Cookie, int(signin.SessionLife/time.Second))
	return nil
}

// Ticket is that of the browser's sign-in that waits for a second factor, or "".
func (v *Visit) Ticket() string {
	cookie, missing := v.Request.Cookie(v.ticketName())
	if missing != nil {
		return ""
	}
	return cookie.Value
}

func (v *Visit) ticketName() string {
	return strings.TrimSuffix(v.cookiePrefix(), "_") + "-second"
}

// SignOut ends the browser's session in the visit's tenant.
func (v *Visit) SignOut() error {
	if err := v.core.SignIns.SignOut(v.Context(), v.Session); err != nil {
		return err
	}
	v.setCookie(v.cookiePrefix()+v.Tenant.ID, "", -1)
	return nil
}

// Browser returns the secret that ties a sign-in or a link to the browser that began it, and gives the browser one if it has none.
func (v *Visit) Browser() string {
	name := strings.TrimSuffix(v.cookiePrefix(), "_")
	if cookie, missing := v.Request.Cookie(name); missing == nil && cookie.Value != "" {
		return cookie.Value
	}
	if v.browser == "" {
		v.browser = rand.Text() + rand.Text()
		v.setCookie(name, v.browser, 0)
	}
	return v.browser
}

func (v *Visit) setCookie(name, value string, maxAge int) {
	http.SetCookie(v.Writer, &http.Cookie{ //nolint:gosec // only a loopback issuer is not https
		Name: name, Value: value, Path: v.Site.Path("/"), MaxAge: maxAge,
		// Strict would hide the session from an app's link to the authorization endpoint.
		HttpOnly: true, Secure: v.Site.Secure(), SameSite: http.SameSiteLaxMode,
	})
}

// cookiePrefix is as strong as the issuer allows. With __Host-, a sibling domain cannot plant a session.
func (v *Visit) cookiePrefix() string {
	switch {
	case !v.Site.Secure():
		return "lintel_"
	case v.Site.Path("") != "":
		return "__Secure-lintel_"
	}
	return "__Host-lintel_"
}
