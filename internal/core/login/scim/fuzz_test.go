package scim_test

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/scim"
)

func stored(t *testing.T, kind scim.Kind) scim.Document {
	var body map[string]any
	_ = json.Unmarshal([]byte(`{"userName": "ann", "displayName": "Ann", "active": true, "name": {"givenName": "Ann"}, "x509Certificates": [{"value": "AA=="}],
		"emails": [{"value": "a@b.example", "type": "work", "primary": true}, {"type": "home"}], "addresses": [{"country": "DE"}],
		"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": {"manager": {"value": "1"}, "department": "Art"}}`), &body)
	doc, _, err := kind.Read(body)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

// The library that matches filters panics on a value of a type that it does not expect.
func FuzzFilter(f *testing.F) {
	for _, seed := range []string{
		`userName eq "ann" or not (emails[type eq "work" and primary eq true])`, `meta.created gt "2020-01-01T00:00:00Z"`, `manager.value pr`, `name pr`,
		`emails co "a"`, `addresses eq "x"`, `x509Certificates.value eq "AA=="`, `members[value eq "1"]`, `userName eq 1`, `meta.location sw "/"`, `title eq null`,
		`userName eq "\u0000"`, `members[value pr]`, `emails[type eq "work"].value ew "e"`, `meta.created eq "x"`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []scim.Kind{scim.User, scim.Group} {
			doc := stored(t, kind)
			doc["meta"] = map[string]any{"created": "2026-01-01T00:00:00Z", "location": "/Users/1"}
			filter, err := kind.ParseFilter(text)
			if err != nil {
				if !fault.Is(err, scim.InvalidFilter) {
					t.Fatal(err)
				}
				continue
			}
			if opposite, err := kind.ParseFilter("not (" + text + ")"); err == nil && opposite.Matches(doc) == filter.Matches(doc) {
				t.Errorf("%s and its opposite agree", text)
			}
		}
	})
}

func FuzzPatch(f *testing.F) {
	for _, seed := range [][3]string{
		{"add", `emails[type eq "other"].value`, `"x"`}, {"replace", "", `{"name.givenName": null, "manager": "2"}`}, {"remove", "emails.type", "null"},
		{"remove", "emails", `[{"value": "a@b.example"}]`}, {"add", "emails", `{"primary": "True"}`}, {"replace", `addresses[country pr]`, `{"type": 1}`},
		{"remove", `members[value eq "1" or value eq "2"]`, "null"}, {"replace", "name", `{"familyName": "Lee"}`},
	} {
		f.Add(seed[0], seed[1], seed[2])
	}
	f.Fuzz(func(t *testing.T, op, path, text string) {
		var value any
		_ = json.Unmarshal([]byte(text), &value)
		operation := map[string]any{"op": op, "path": path, "value": value}
		for _, kind := range []scim.Kind{scim.User, scim.Group} {
			doc := stored(t, kind)
			patch, err := kind.ParsePatch(map[string]any{"Operations": []any{operation, operation}})
			if err != nil {
				continue
			}
			patched, err := patch.Apply(doc)
			if again, _, _ := kind.Read(patched); err == nil && !reflect.DeepEqual(again, patched) || !reflect.DeepEqual(doc, stored(t, kind)) {
				t.Errorf("%v made %v of %v", operation, patched, doc)
			}
		}
	})
}
