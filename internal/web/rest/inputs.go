package rest

import (
	"net/http"

	"github.com/lintel-id/lintel/internal/core/directory/tenant"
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
