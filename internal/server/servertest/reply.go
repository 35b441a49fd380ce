package servertest

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Reply is a whole response.
type Reply struct {
	Request string
	Status  int
	Header  http.Header
	Body    string

	t testing.TB
}

func (r Reply) String() string {
	return fmt.Sprintf("%.200s gave %d %s %.1500s", r.Request, r.Status, r.Header.Get("Location"), r.Body)
}

// Want ends the test unless the reply has this status.
func (r Reply) Want(status int) Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("want %d, but %s", status, r)
	}
	return r
}

// Refused checks the status and code of an error, and that its text mentions each phrase.
func (r Reply) Refused(status int, code string, phrases ...string) Reply {
	r.t.Helper()
	r.Want(status).Has(M{"error": code})
	text := r.Text("error_description") + r.Text("message")
	if text == "" || slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(text, phrase) }) {
		r.t.Errorf("want a description with %q, but %s", phrases, r)
	}
	return r
}

// Value returns the JSON value at a dotted path, such as "keys.0.kid", or nil. The empty path is the whole body.
func (r Reply) Value(path string) any {
	r.t.Helper()
	var value any
	if err := json.Unmarshal([]byte(r.Body), &value); err != nil {
		r.t.Fatalf("want JSON, but %s", r)
	}
	for key := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		list, _ := value.([]any)
		object, _ := value.(map[string]any)
		value = object[key]
		if i, err := strconv.Atoi(key); err == nil && i < len(list) {
			value = list[i]
		}
	}
	return value
}

// Text returns the string at a path, or "".
func (r Reply) Text(path string) string {
	r.t.Helper()
	text, _ := r.Value(path).(string)
	return text
}

// Number returns the number at a path, or 0.
func (r Reply) Number(path string) float64 {
	r.t.Helper()
	number, _ := r.Value(path).(float64)
	return number
}

// Has checks the value at each path. A nil value must be absent.
func (r Reply) Has(want M) Reply {
	r.t.Helper()
	for path, value := range want {
		text, err := json.Marshal(value)
		if err != nil || !reflect.DeepEqual(r.Value(path), r.about(string(text)).Value("")) {
			r.t.Errorf("want %s = %s, but %s", path, text, r)
		}
	}
	return r
}

// HasOnly checks that the body's keys are exactly these, separated by spaces.
func (r Reply) HasOnly(keys string) Reply {
	r.t.Helper()
	object, _ := r.Value("").(map[string]any)
	if got := slices.Sorted(maps.Keys(object)); !slices.Equal(got, slices.Sorted(strings.FieldsSeq(keys))) {
		r.t.Errorf("want only %s, but %s", keys, r)
	}
	return r
}

// Column returns one field of each object in the body's array, joined by spaces.
func (r Reply) Column(field string) string {
	r.t.Helper()
	items, ok := r.Value("").([]any)
	if !ok {
		r.t.Fatalf("want an array, but %s", r)
	}
	values := make([]string, len(items))
	for i, item := range items {
		object, _ := item.(map[string]any)
		values[i] = fmt.Sprint(object[field])
	}
	return strings.Join(values, " ")
}

// Lists checks what Column returns.
func (r Reply) Lists(field string, want ...string) Reply {
	r.t.Helper()
	if got := r.Column(field); got != strings.Join(want, " ") {
		r.t.Errorf("%.100s lists %s: %q, want %q", r.Request, field, got, want)
	}
	return r
}

// Claims returns the payload of the JWT at a path, unverified, as a reply.
func (r Reply) Claims(path string) Reply {
	r.t.Helper()
	return r.JWTPart(path, 1)
}

// JWTPart returns the header (0) or payload (1) of the JWT at a path.
func (r Reply) JWTPart(path string, part int) Reply {
	r.t.Helper()
	parts := strings.Split(r.Text(path), ".")
	if len(parts) != 3 {
		r.t.Fatalf("want a JWT at %s, but %s", path, r)
	}
	text, err := base64.RawURLEncoding.DecodeString(parts[part])
	if err != nil {
		r.t.Fatal(err)
	}
	return r.about(string(text))
}

// Callback returns the query of a redirect to a client, as a reply.
func (r Reply) Callback() Reply {
	r.t.Helper()
	location, err := url.Parse(r.Header.Get("Location"))
	if err != nil || !location.IsAbs() {
		r.t.Fatalf("want a redirect to a client, but %s", r)
	}
	fields := M{}
	for name, values := range location.Query() {
		fields[name] = strings.Join(values, ",")
	}
	text, err := json.Marshal(fields)
	if err != nil {
		r.t.Fatal(err)
	}
	return r.about(string(text))
}

// Code returns the authorization code of a redirect.
func (r Reply) Code() string {
	r.t.Helper()
	code := r.Callback().Text("code")
	if code == "" {
		r.t.Fatalf("want a code, but %s", r)
	}
	return code
}

func (r Reply) about(body string) Reply {
	r.Body = body
	return r
}
