package wire

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/access"
)

type loggerKey struct{}

// Edge prepares every request, and sets the headers that every reply starts with.
type Edge struct {
	Site    Site
	Proxies Proxies
	Log     *slog.Logger
	Next    http.Handler
}

func (e Edge) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	// Most replies hold a secret or someone's data. The few that may be cached say so themselves.
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	if e.Site.Secure() {
		header.Set("Strict-Transport-Security", "max-age=31536000")
	}
	ctx := access.WithAddress(r.Context(), e.Proxies.clientAddress(r))
	ctx = context.WithValue(ctx, loggerKey{}, requestLog{e.Log, r})
	e.Next.ServeHTTP(w, r.WithContext(ctx))
}

type requestLog struct {
	log     *slog.Logger
	request *http.Request
}

// LogFailure reports an error that is the server's own. The query is left out: it can hold secrets.
func LogFailure(ctx context.Context, err error) {
	if l, ok := ctx.Value(loggerKey{}).(requestLog); ok && ctx.Err() == nil {
		l.log.ErrorContext(ctx, "request failed", "method", l.request.Method, "path", l.request.URL.Path, "error", err)
	}
}

// AllowAnyOrigin lets scripts on any site call a route. It suits routes that read no cookie.
func AllowAnyOrigin(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		OpenToAnyOrigin(w)
		next(w, r)
	}
}

// OpenToAnyOrigin lets scripts on any site read a reply.
func OpenToAnyOrigin(w http.ResponseWriter) {
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Access-Control-Expose-Headers", "WWW-Authenticate, Retry-After")
}

// preflight answers a browser's CORS preflight, which carries no credentials.
func preflight(w http.ResponseWriter, _ *http.Request) {
	header := w.Header()
	header.Set("Access-Control-Allow-Origin", "*")
	header.Set("Access-Control-Allow-Methods", "GET, POST")
	// The wildcard does not cover Authorization.
	header.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, *")
	header.Set("Access-Control-Max-Age", "7200")
	w.WriteHeader(http.StatusNoContent)
}
