package view

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"sync"
)

const (
	strictPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'"
	// With no-referrer a browser would send "Origin: null" on the site's own forms.
	referrerPolicy = "same-origin"
)

//go:embed templates
var ownTemplates embed.FS

// Page is a template whose data, .Data, is a T. It defines "title" and "main".
type Page[T any] struct {
	parsed     func() (*template.Template, error)
	leadsToApp bool
	frameable  bool
}

// NewPage declares a page made of the named files. They are parsed when it is first shown.
func NewPage[T any](files fs.FS, names ...string) Page[T] {
	return Page[T]{parsed: func() (*template.Template, error) {
		return template.New("").Funcs(functions).ParseFS(ownTemplates, "templates/layout.html", "templates/parts.html")
	}}.With(files, names...)
}

// With adds files, whose definitions replace earlier ones.
func (p Page[T]) With(files fs.FS, names ...string) Page[T] {
	earlier := p.parsed
	p.parsed = sync.OnceValues(func() (*template.Template, error) {
		parsed, err := earlier()
		if err != nil {
			return nil, err
		}
		return parsed.ParseFS(files, names...)
	})
	return p
}

// Frameable marks a page that other sites may show in a frame. It must have no form and read no session.
func (p Page[T]) Frameable() Page[T] {
	p.frameable = true
	return p
}

// LeadingToApp marks a page whose form can end at a client. It goes without CSP's form-action,
// which Chrome applies to every later redirect, the client's own included.
func (p Page[T]) LeadingToApp() Page[T] {
	p.leadsToApp = true
	return p
}

// Show sends the page. Its status is that of the complaint about the form, if there is one.
func (p Page[T]) Show(v *Visit, data T) error {
	parsed, err := p.parsed()
	if err != nil {
		return err
	}
	var html bytes.Buffer
	err = parsed.ExecuteTemplate(&html, "layout", struct {
		Frame
		Data T
	}{v.Frame, data})
	if err != nil {
		return err
	}
	policy := strictPolicy
	// Any form can end at a product's login or sign-out.
	if !p.leadsToApp && !v.Tenant.Policy.ExternalLogin() {
		policy += "; form-action 'self'"
	}
	header := v.Writer.Header()
	if !p.frameable {
		policy += "; frame-ancestors 'none'"
		header.Set("X-Frame-Options", "DENY")
	}
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", policy)
	header.Set("Referrer-Policy", referrerPolicy)
	v.Writer.WriteHeader(max(v.Form.problem.Status, http.StatusOK))
	// Only a browser that has gone makes this fail.
	_, _ = html.WriteTo(v.Writer)
	return nil
}
