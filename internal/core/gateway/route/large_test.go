package route

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// largeDocument gives each operation a parameter of its own by reference, and a schema with many fields.
func largeDocument(t testing.TB, operations int) (asYAML, asJSON string) {
	var paths, parameters strings.Builder
	schema := strings.Repeat("                - {type: string, title: a}\n", 120)
	for i := range operations {
		fmt.Fprintf(&parameters, "    p%d: {name: ref, in: path, x-multi-segment: true}\n", i)
		fmt.Fprintf(&paths, `  "/things%d/{ref}":
    get:
      summary: "Read
        responses:
          and more"
      tags:
      - things
      parameters:
      - description: |
          security: []
        $ref: "#/components/parameters/p%[1]d"
      responses:
        "200":
          schema:
            oneOf:
%s      security: [{o: [responses]}]
`, i, schema)
	}
	asYAML = "openapi: 3.1.0\npaths:\n" + paths.String() + "components:\n  parameters:\n" + parameters.String() +
		"  securitySchemes:\n    o:\n      type: oauth2\n      flows:\n        implicit:\n          scopes:\n            responses: Read replies\n"
	var document any
	if err := yaml.Unmarshal([]byte(strings.ReplaceAll(asYAML, schema, "              SCHEMA\n")), &document); err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	return asYAML, strings.ReplaceAll(string(text), `"SCHEMA"`, "["+strings.Repeat(`{"type": "string", "title": "a"}, `, 120)+"{}]")
}

func TestADocumentOfTheLargestSizeIsRead(t *testing.T) {
	asYAML, asJSON := largeDocument(t, MaxRoutes)
	for _, text := range []string{asYAML, asJSON} {
		api, _ := readWrite(t, text+strings.Repeat(" ", MaxBytes-len(text)))
		got := strings.SplitN(api.Text(), "\n", 3)[:2]
		if len(api.Routes) != MaxRoutes || got[0] != "declare responses # Read replies" ||
			got[1] != "GET /things0/{ref...} scope=responses # Read responses: and more" {
			t.Errorf("%.20q gives %d routes, and %q", text, len(api.Routes), got)
		}
	}
}

func TestTheLimitsOnScopesHoldAtTheirMaximum(t *testing.T) {
	declaring := func(n int) (text string) {
		for i := range n {
			text += fmt.Sprintf("declare %064d\n", i)
		}
		return text + "GET /a"
	}
	rule := " scope=" + strings.Repeat("a", 121) + strings.Repeat(" or scope="+strings.Repeat("b", 118), 31)
	for text, want := range map[string]string{
		declaring(maxDeclared): "", declaring(maxDeclared + 1): "at most 1000 scopes", "GET /a" + rule: "", "GET /a" + rule + "b": "over 4096 bytes",
		strings.Repeat("GET /a"+rule+"\n", 1022): "", strings.Repeat("GET /a"+rule+"\n", 1023): "over 4 MiB",
	} {
		if _, _, err := byPath(text, ""); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.30q of %d bytes: want %q, got %.200v", text, len(text), want, err)
		}
	}
}

func BenchmarkReadingADocument(b *testing.B) {
	for _, operations := range []int{MaxRoutes / 10, MaxRoutes} {
		asYAML, asJSON := largeDocument(b, operations)
		for format, text := range map[string]string{"yaml": asYAML, "json": asJSON} {
			b.Run(fmt.Sprint(format, "/", operations), func(b *testing.B) {
				b.SetBytes(int64(len(text)))
				b.ReportAllocs()
				for b.Loop() {
					if _, _, err := parse(Upload{File: []byte(text)}, tenant.ReadWrite); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
