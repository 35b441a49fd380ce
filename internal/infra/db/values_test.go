package db

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAListIsReadAsItWasWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.StringOf(rapid.RuneFrom([]rune("a,\"\\[]< é\n")))).Draw(t, "list")
		var got []string
		if text, err := encodeList(want); err != nil || !decodeList(text, &got) || !slices.Equal(got, want) {
			t.Fatalf("%q was written as %s (%v) and read as %q", want, text, err, got)
		}
	})
	var spaced []string
	if !decodeList(`["a", "b"]`, &spaced) || !slices.Equal(spaced, []string{"a", "b"}) {
		t.Errorf("a list with spaces was read as %q", spaced)
	}
}
