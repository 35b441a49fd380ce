package event

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestEveryTypeIsDocumented(t *testing.T) {
	doc, err := os.ReadFile("../../../../docs/events.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, known := range Types() {
		parts := strings.Split(string(known), ".")
		if !regexp.MustCompile("(?m)^\\| `" + parts[1] + "\\.` \\| [^|]*`" + parts[2] + "`").Match(doc) {
			t.Errorf("docs/events.md lacks %s", known)
		}
	}
}
