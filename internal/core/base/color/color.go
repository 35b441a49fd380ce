// Package color picks text that can be read on any colour, by the contrast ratio of WCAG 2.
package color

import (
	"regexp"
	"strings"

	"github.com/lucasb-eyer/go-colorful"
)

// Color is written as #rrggbb.
type Color string

const (
	black Color = "#000000"
	white Color = "#ffffff"
)

// Text is the least contrast that ordinary text needs (WCAG 2.2 §1.4.3).
const Text = 4.5

var typed = regexp.MustCompile(`^#?([0-9a-fA-F]{3}){1,2}$`)

// Parse reads three or six hexadecimal digits, with or without a # before them.
func Parse(text string) (Color, bool) {
	if text = strings.TrimSpace(text); !typed.MatchString(text) {
		return "", false
	}
	return Color(Color("#" + strings.TrimPrefix(text, "#")).rgb().Hex()), true
}

func (c Color) rgb() colorful.Color {
	// Only the zero value fails, and counts as black.
	parsed, _ := colorful.Hex(string(c))
	return parsed
}

func (c Color) luminance() float64 {
	r, g, b := c.rgb().LinearRgb()
	return 0.2126*r + 0.7152*g + 0.0722*b
}

// Contrast is from 1 to 21.
func Contrast(a, b Color) float64 {
	ratio := (a.luminance() + 0.05) / (b.luminance() + 0.05)
	return max(ratio, 1/ratio)
}

// Light reports whether black reads better on it than white.
func (c Color) Light() bool {
	return Contrast(c, black) > Contrast(c, white)
}

// Ink is black or white, whichever reads better on it. One of them always has the contrast of Text.
func (c Color) Ink() Color {
	if c.Light() {
		return black
	}
	return white
}

// Mix moves it a share of the way to another.
func (c Color) Mix(other Color, share float64) Color {
	return Color(c.rgb().BlendRgb(other.rgb(), share).Hex())
}

// Against darkens or lightens it just enough to have a contrast with each of some backgrounds, which are all light or all dark.
func (c Color) Against(contrast float64, backgrounds ...Color) Color {
	const steps = 50
	for _, background := range backgrounds {
		from := c
		for step := 1.0; step <= steps && Contrast(c, background) < contrast; step++ {
			c = from.Mix(background.Ink(), step/steps)
		}
	}
	return c
}
