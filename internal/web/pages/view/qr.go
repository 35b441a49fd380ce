package view

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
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

func qrFor(text string) (code qrCode, err error) {
	var path strings.Builder
	code.Size, err = drawQR(text, func(x, y int) { fmt.Fprintf(&path, "M%d %dh1v1h-1z", x, y) })
	code.Path = path.String()
	return code, err
}

// QRPicture is a QR code as a PNG.
func QRPicture(text string) ([]byte, error) {
	const pixels = 8
	var dark []image.Rectangle
	size, err := drawQR(text, func(x, y int) { dark = append(dark, image.Rect(x*pixels, y*pixels, (x+1)*pixels, (y+1)*pixels)) })
	if err != nil {
		return nil, err
	}
	picture := image.NewPaletted(image.Rect(0, 0, size*pixels, size*pixels), color.Palette{color.White, color.Black})
	for _, module := range dark {
		draw.Draw(picture, module, image.Black, image.Point{}, draw.Src)
	}
	var file bytes.Buffer
	err = png.Encode(&file, picture)
	return file.Bytes(), err
}

// drawQR calls dark for each dark module, and returns the length of a side.
func drawQR(text string, dark func(x, y int)) (int, error) {
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return 0, err
	}
	side := code.Bounds().Dx()
	for y := range side {
		for x := range side {
			if red, _, _, _ := code.At(x, y).RGBA(); red == 0 {
				dark(x+qrMargin, y+qrMargin)
			}
		}
	}
	return side + 2*qrMargin, nil
}
