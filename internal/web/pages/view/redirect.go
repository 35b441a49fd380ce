package view

import (
	"html/template"
	"net/http"
)

// maxHeaders leaves room for the status line and what net/http adds. By default nginx turns a reply with 4 KiB of headers into a 502.
const maxHeaders = 4096 - 160

var onwardPage = NewPage[template.URL](ownTemplates, "templates/onward.html")

// Redirect sends the browser to an address of the site's own, or to one that core has checked.
// One that is too long for a header is reached through a page.
func (v *Visit) Redirect(address string) error {
	header := v.Writer.Header()
	header.Set("Location", address)
	header.Set("Referrer-Policy", referrerPolicy)
	if sizeOf(header) > maxHeaders {
		header.Del("Location")
		return onwardPage.Show(v, template.URL(address)) //nolint:gosec // it has been checked, and may have an app's own scheme
	}
	status := http.StatusFound
	if v.Request.Method == http.MethodPost {
		// 303 keeps a browser from posting the password on (RFC 9700 §4.12).
		status = http.StatusSeeOther
	}
	v.Writer.WriteHeader(status)
	return nil
}

func sizeOf(header http.Header) (size int) {
	for name, values := range header {
		for _, value := range values {
			size += len(name) + len(": ") + len(value) + len("\r\n")
		}
	}
	return size
}
