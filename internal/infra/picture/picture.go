// Package picture turns an uploaded image into a small PNG that carries nothing but pixels.
package picture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	_ "image/gif"  // registers the format
	_ "image/jpeg" // registers the format
	"image/png"

	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // registers the format

	"github.com/lintel-id/lintel/internal/infra/fair"
)

const (
	// MaxBytes is the largest upload.
	MaxBytes = 1 << 20
	// MaxSide is the largest width or height of an upload, in pixels.
	MaxSide = 2048

	storedSide = 256
	// maxScans bounds the passes of a progressive JPEG, each of which costs a whole image. Encoders write about ten.
	maxScans = 64
	// maxWaiting bounds the uploads held in memory, and so how long one waits.
	maxWaiting = 8
)

// ErrRefused is wrapped by every complaint about the upload itself.
var ErrRefused = errors.New("must be a PNG, JPEG, WebP or GIF image")

// decoding admits one image at a time: a decoded one can take 32 MB.
var decoding = fair.NewQueue(fair.Limits{Running: 1, Share: 1, Line: 1 + maxWaiting, Total: 8 * (1 + maxWaiting)})

// Thumbnail re-encodes an upload, scaled down to fit 256 by 256 pixels.
func Thumbnail(ctx context.Context, upload []byte) ([]byte, error) {
	if len(upload) > MaxBytes {
		return nil, fmt.Errorf("%w of at most 1 MiB", ErrRefused)
	}
	size, format, err := image.DecodeConfig(bytes.NewReader(upload))
	if err != nil || size.Width < 1 || size.Height < 1 {
		return nil, ErrRefused
	}
	if size.Width > MaxSide || size.Height > MaxSide {
		return nil, fmt.Errorf("%w of at most %d pixels a side, and this one is %d by %d", ErrRefused, MaxSide, size.Width, size.Height)
	}
	if format == "jpeg" && bytes.Count(upload, []byte{0xff, 0xda}) > maxScans {
		return nil, fmt.Errorf("%w with at most %d scans; save it again without progressive encoding", ErrRefused, maxScans)
	}
	leave, err := decoding.Enter(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	if err := fair.Heavy(ctx); err != nil {
		return nil, err
	}
	source, _, err := image.Decode(bytes.NewReader(upload))
	if err != nil {
		return nil, fmt.Errorf("%w, and this file is damaged", ErrRefused)
	}
	longest := max(size.Width, size.Height, storedSide)
	scaled := image.NewNRGBA(image.Rect(0, 0, max(1, size.Width*storedSide/longest), max(1, size.Height*storedSide/longest)))
	draw.CatmullRom.Scale(scaled, scaled.Bounds(), source, source.Bounds(), draw.Src, nil)
	var out bytes.Buffer
	if err := png.Encode(&out, scaled); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}
