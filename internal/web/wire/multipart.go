package wire

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

const (
	maxParts = 32
	// maxStreamParts leaves room for a choice about each column of a file.
	maxStreamParts = 256
	// uploadSlack is how many times too large a file can be and still get its complaint beside the field.
	uploadSlack = 16
)

// Multipart reads a form with one file, in memory. A file that is too large comes back cut
// to one byte over the limit, for the rule that owns the limit to refuse.
func Multipart(w http.ResponseWriter, r *http.Request, maxFile int64) (fields url.Values, file []byte, err error) {
	r.Body = http.MaxBytesReader(w, r.Body, uploadSlack*maxFile)
	parts, err := r.MultipartReader()
	if err != nil {
		return nil, nil, fault.New(fault.InvalidRequest, "send the form as multipart/form-data")
	}
	fields = url.Values{}
	// Text can stand in for the file, so the fields together get as much room.
	room := maxFile + MaxParam
	for range maxParts {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return fields, file, nil
		}
		if err != nil {
			return nil, nil, BodyError(err)
		}
		if part.FileName() != "" {
			if file, err = io.ReadAll(io.LimitReader(part, maxFile+1)); err != nil {
				return nil, nil, BodyError(err)
			}
			continue
		}
		value, err := io.ReadAll(io.LimitReader(part, room+1))
		if err != nil {
			return nil, nil, BodyError(err)
		}
		if room -= int64(len(value)); room < 0 || !validText(string(value)) {
			return nil, nil, fault.New(fault.InvalidRequest, "the form's fields must be text of at most %d bytes in all", maxFile)
		}
		fields.Add(part.FormName(), string(value))
	}
	return nil, nil, fault.New(fault.InvalidRequest, "the form must have fewer than %d parts", maxParts)
}

// LongUpload gives a request time for a large body and the work on it, and returns the body.
func LongUpload(w http.ResponseWriter, r *http.Request, maxBytes int64, within time.Duration) (io.Reader, error) {
	if r.ContentLength > maxBytes+MaxBody {
		return nil, &http.MaxBytesError{Limit: maxBytes}
	}
	control := http.NewResponseController(w)
	_, _ = control.SetReadDeadline(time.Now().Add(within)), control.SetWriteDeadline(time.Now().Add(within))
	return r.Body, nil
}

// MultipartStream reads a form as far as its file, which must come last, and returns that unread.
func MultipartStream(r *http.Request) (fields url.Values, file io.Reader, err error) {
	parts, err := r.MultipartReader()
	if err != nil {
		return nil, nil, fault.New(fault.InvalidRequest, "send the form as multipart/form-data")
	}
	fields = url.Values{}
	for range maxStreamParts {
		part, err := parts.NextRawPart()
		if err != nil {
			break
		}
		if part.FormName() == "file" {
			return fields, part, nil
		}
		value, err := io.ReadAll(io.LimitReader(part, MaxParam))
		if err != nil || !validText(string(value)) {
			break
		}
		fields.Add(part.FormName(), string(value))
	}
	return fields, strings.NewReader(""), nil
}
