package view

import (
	"fmt"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// qrMargin is the quiet zone that scanners need, in modules.
const qrMargin = 4

// qrCode is a QR code as an SVG path, for the "qr" template. A picture in a data: address would need a looser CSP.
type qrCode struct {
	Size int
	Path string
}

func qrFor(text string) (qrCode, error) {
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return qrCode{}, err
	}
	var path strings.Builder
	side := code.Bounds().Dx()
	for y := range side {
		for x := range side {
			if red, _, _, _ := code.At(x, y).RGBA(); red == 0 {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+qrMargin, y+qrMargin)
			}
		}
	}
	return qrCode{Size: side + 2*qrMargin, Path: path.String()}, nil
}
