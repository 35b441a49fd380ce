package wire

import (
	"context"
	"io"
	"net/http"
	"time"
)

// Download sends a file as it is written. If write fails before its first byte, the error comes back.
// After that the connection is broken, which keeps half a file from passing for a whole one.
func Download(ctx context.Context, w http.ResponseWriter, name string, write func(io.Writer) error) error {
	out := &download{w: w, name: name}
	err := write(out)
	if err != nil && out.started {
		LogFailure(ctx, err)
		panic(http.ErrAbortHandler)
	}
	return err
}

type download struct {
	w       http.ResponseWriter
	name    string
	started bool
}

func (d *download) Write(chunk []byte) (int, error) {
	if !d.started {
		d.started = true
		d.w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		d.w.Header().Set("Content-Disposition", `attachment; filename="`+d.name+`"`)
	}
	// The time limit is for each chunk, so that a long file is not cut off.
	_ = http.NewResponseController(d.w).SetWriteDeadline(time.Now().Add(WriteTimeout))
	return d.w.Write(chunk)
}
