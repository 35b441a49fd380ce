package view

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/lintel-id/lintel/internal/core/base/color"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

func TestTextCanBeReadInAnyBrand(t *testing.T) {
	// On white, these two greys are on either side of the limit.
	if got := fmt.Sprintf("%.2f %.2f", color.Contrast("#767676", "#ffffff"), color.Contrast("#ffffff", "#777777")); got != "4.54 4.48" {
		t.Fatalf("the ratios are %s", got)
	}
	colors := rapid.SampledFrom([]color.Color{"", "#000000", "#ffffff", "#777777", "#ffff00", "#0000ff"})
	colors = rapid.OneOf(colors, rapid.Map(rapid.SliceOfN(rapid.Byte(), 3, 3), func(rgb []byte) color.Color { return color.Color(fmt.Sprintf("#%x", rgb)) }))
	light, dark := basePalettes()
	rapid.Check(t, func(t *rapid.T) {
		b := tenant.Branding{Color: colors.Draw(t, "color"), Background: colors.Draw(t, "background")}
		for _, p := range []palette{light.branded(b), dark.branded(b)} {
			for text, backgrounds := range map[string][]string{
				"accent": {"surface", "page", "sunken", "accent-soft"}, "accent-hover": {"surface", "page"}, "on-accent": {"fill", "fill-hover"},
				"backdrop-text": {"backdrop"}, "backdrop-muted": {"backdrop"}, "backdrop-accent": {"backdrop"},
			} {
				for _, background := range backgrounds {
					if p[text] == "" || p[background] == "" || color.Contrast(p[text], p[background]) < color.Text {
						t.Errorf("%s is %q, on %s of %q", text, p[text], background, p[background])
					}
				}
			}
			if b.Color != "" && p["fill"] != b.Color {
				t.Errorf("a button is %s", p["fill"])
			}
		}
	})
}
