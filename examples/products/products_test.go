package products

import (
	"regexp"
	"testing"
)

func TestLintelTakesAtMostThirtyLinesOfEachProduct(t *testing.T) {
	for _, part := range Parts() {
		if lines := len(regexp.MustCompile(`(?m)^.*\S`).FindAllString(part.Code, -1)); lines < 10 || lines > 30 {
			t.Errorf("%s has %d lines", part.Name, lines)
		}
	}
	for _, source := range []string{express, django} {
		if outside := regexp.MustCompile(`(?i).*lintel[^:].*`).FindString(marked.ReplaceAllString(source, "")); outside != "" {
			t.Errorf("this is outside the marks: %s", outside)
		}
	}
}
