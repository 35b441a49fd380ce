package wire

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

const (
	// MaxBody is the largest request body, where a route states no other limit.
	MaxBody = 64 << 10
	// MaxParam is the longest protocol parameter, in bytes.
	MaxParam = 4096
	// ReadTimeout is how long a request's body may take to arrive.
	ReadTimeout = 30 * time.Second
	// WriteTimeout is how long a client may take to read a reply, or one batch of a long list.
	WriteTimeout = 60 * time.Second

	formType = "application/x-www-form-urlencoded"
	jsonType = "application/json"
)

// tokenParams can hold a JWT, whose size follows its user's permissions. MaxBody bounds them.
var tokenParams = map[string]bool{
	"token": true, "access_token": true, "id_token_hint": true, "client_assertion": true, "assertion": true, "subject_token": true,
}

// Query reads a request's query.
func Query(r *http.Request) (url.Values, error) {
	return parseForm("the query", r.URL.RawQuery)
}

// Form reads a form from a request's body.
func Form(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	return FormUpTo(w, r, MaxBody)
}

// FormUpTo is Form with another limit.
func FormUpTo(w http.ResponseWriter, r *http.Request, maxBytes int64) (url.Values, error) {
	body, err := ReadUpTo(w, r, maxBytes)
	if err != nil {
		return nil, err
	}
	if len(body) > 0 && mediaType(r) != formType {
		return nil, fault.New(fault.InvalidRequest, "send the body with Content-Type: %s", formType)
	}
	return parseForm("the body", string(body))
}

// Params reads the parameters of a protocol request: the query of a GET, or the body of a POST.
// Each has one value (RFC 6749 §3.1), though a client may repeat itself.
func Params(w http.ResponseWriter, r *http.Request) (params url.Values, err error) {
	if r.Method == http.MethodPost {
		params, err = bodyParams(w, r)
	} else {
		params, err = Query(r)
	}
	for name, values := range params {
		values = slices.Compact(values)
		// RFC 8707 §2 lets resource repeat.
		if params[name] = values; len(values) > 1 && name != "resource" {
			return nil, fault.New(fault.InvalidRequest, "%.40s appears more than once; send it once", name)
		}
		if len(strings.Join(values, " ")) > MaxParam && !tokenParams[name] {
			return nil, fault.New(fault.InvalidRequest, "%.40s must be at most %d bytes", name, MaxParam)
		}
	}
	return params, err
}

// Bearer returns the token in the Authorization header, or "" (RFC 6750 §2.1).
func Bearer(header string) string {
	scheme, token, _ := strings.Cut(header, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// WantsPage reports whether a request comes from a browser's address bar.
func WantsPage(r *http.Request) bool {
	return strings.Contains(r.Header.Get("Accept"), "text/html")
}

// CheckText refuses text that no database can hold.
func CheckText(what, text string) error {
	if !validText(text) {
		return fault.New(fault.InvalidRequest, "%.40s %s", what, errBadText)
	}
	return nil
}

func mediaType(r *http.Request) string {
	name, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return name
}

// ReadBody reads a body of at most MaxBody.
func ReadBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	return ReadUpTo(w, r, MaxBody)
}

// ReadUpTo is ReadBody with another limit.
func ReadUpTo(w http.ResponseWriter, r *http.Request, maxBytes int64) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBytes))
	return body, BodyError(err)
}

// BodyError explains a failure to read a request's body, which is never the server's fault.
func BodyError(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); err == nil || tooLarge {
		return err
	}
	return fault.New(fault.InvalidRequest, "the body did not arrive whole and in time")
}

func parseForm(what, encoded string) (url.Values, error) {
	// A bare semicolon is data to every client, but ParseQuery refuses it.
	values, err := url.ParseQuery(strings.ReplaceAll(encoded, ";", "%3B"))
	if err != nil {
		return nil, fault.New(fault.InvalidRequest, "%s is not form-encoded: %s", what, err)
	}
	for name, all := range values {
		if err := CheckText(what, name+" "+strings.Join(all, " ")); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// bodyParams takes what HTTP libraries send by default: a form, JSON, multipart fields, or a form that is labelled as plain text or not at all.
func bodyParams(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	body, err := ReadBody(w, r)
	if err != nil {
		return nil, err
	}
	switch kind := mediaType(r); {
	case len(body) == 0 || kind == formType || kind == "text/plain" || kind == "":
		return parseForm("the body", string(body))
	case kind == jsonType:
		return jsonParams(body)
	case kind == "multipart/form-data":
		r.Body = io.NopCloser(bytes.NewReader(body))
		fields, _, err := Multipart(w, r, MaxBody)
		return fields, cmp.Or(err, CheckText("the body", strings.Join(slices.Collect(maps.Keys(fields)), " ")))
	}
	return nil, fault.New(fault.InvalidRequest, "send the body with Content-Type: %s", formType)
}

// jsonParams leaves a value that is no string as JSON. That is how claims is written, and an unknown parameter must be ignored (RFC 6749 §3.2).
func jsonParams(body []byte) (url.Values, error) {
	var fields map[string]json.RawMessage
	if err := DecodeJSON(body, &fields); err != nil {
		return nil, fault.New(fault.InvalidRequest, "the body %s", err)
	}
	params := url.Values{}
	for name, value := range fields {
		var list []string
		text := string(value)
		switch isList := json.Unmarshal(value, &list) == nil; {
		case text == "null":
		case isList && name == "resource":
			params[name] = list
		case isList && name == "scope":
			params.Set(name, strings.Join(list, " "))
		default:
			_ = json.Unmarshal(value, &text)
			params.Set(name, text)
		}
	}
	return params, nil
}

// CheckAddress refuses a request whose path or query is malformed.
func CheckAddress(r *http.Request) error {
	if err := CheckText("the path", r.URL.Path); err != nil {
		return err
	}
	_, err := Query(r)
	return err
}
