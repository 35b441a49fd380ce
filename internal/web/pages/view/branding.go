package view

import (
	"fmt"
	"io"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/lintel-id/lintel/internal/core/base/color"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// BrandRoute serves the stylesheet for the colours in its query. It reads no tenant, so a preview can use it too.
const BrandRoute = "/assets/brand.css"

// palette is the stylesheet's colour tokens, by name.
type palette map[string]color.Color

// basePalettes reads lintel.css, which gives each token in light and then in dark.
var basePalettes = sync.OnceValues(func() (light, dark palette) {
	light, dark = palette{}, palette{}
	sheet, _ := assets.ReadFile("assets/lintel.css")
	for _, token := range regexp.MustCompile(`--([a-z-]+): (#[0-9a-f]{6});`).FindAllStringSubmatch(string(sheet), -1) {
		into := light
		if light[token[1]] != "" {
			into = dark
		}
		into[token[1]] = color.Color(token[2])
	}
	return light, dark
})

// branded returns the palette in a tenant's colours. Buttons have the very colour, and text the nearest that can be read.
func (p palette) branded(b tenant.Branding) palette {
	p = maps.Clone(p)
	p["fill"], p["fill-hover"], p["fill-line"], p["backdrop"] = p["accent"], p["accent-hover"], p["accent"], p["page"]
	if c := b.Color; c != "" {
		p["fill"], p["on-accent"], p["fill-line"] = c, c.Ink(), c.Against(2, p["surface"])
		p["fill-hover"] = c.Mix(c.Ink().Ink(), 0.15)
		p["accent-soft"] = p["surface"].Mix(c, 0.12)
		p["accent"] = c.Against(color.Text, p["surface"], p["page"], p["sunken"], p["accent-soft"])
		p["accent-hover"] = p["accent"].Mix(p["surface"].Ink(), 0.25)
	}
	if b.Background != "" {
		p["backdrop"] = b.Background
	}
	if b.Background.Light() && !p["page"].Light() {
		// It would glare in dark mode, so only a tint of it is kept.
		p["backdrop"] = p["page"].Mix(b.Background, 0.02)
	}
	for _, name := range []string{"text", "muted", "accent"} {
		if p["backdrop-"+name] = p[name]; color.Contrast(p[name], p["backdrop"]) < color.Text {
			p["backdrop-"+name] = p["backdrop"].Ink()
		}
	}
	return p
}

func (p palette) String() string {
	var declarations strings.Builder
	for _, name := range slices.Sorted(maps.Keys(p)) {
		fmt.Fprintf(&declarations, "--%s: %s; ", name, p[name])
	}
	return "{ " + declarations.String() + "}"
}

// BrandSheet is the address of the stylesheet for some branding.
func (f Frame) BrandSheet(b tenant.Branding) string {
	return f.Site.Path(BrandRoute + "?" + url.Values{"color": {string(b.Color)}, "background": {string(b.Background)}, "v": {assetVersion()}}.Encode())
}

// ServeBrand answers BrandRoute. What is no colour counts as none, since a preview asks while one is being typed.
func ServeBrand(v *Visit) error {
	var b tenant.Branding
	b.Color, _ = color.Parse(v.Form.Get("color"))
	b.Background, _ = color.Parse(v.Form.Get("background"))
	light, dark := basePalettes()
	v.Writer.Header().Set("Content-Type", "text/css; charset=utf-8")
	v.Writer.Header().Set("Cache-Control", "public, max-age=86400")
	// Only a browser that has gone makes this fail.
	_, _ = io.WriteString(v.Writer, fmt.Sprintf(
		".branded, .preview.light %s\n.preview.dark %[2]s\n@media (prefers-color-scheme: dark) { .branded %[2]s }\n", light.branded(b), dark.branded(b)))
	return nil
}
