package scope_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

func TestAScopeCoversOnlyWhatIsBelowIt(t *testing.T) {
	for _, c := range []struct {
		broad, narrow string
		want          bool
	}{
		{"user", "user", true},
		{"user", "user:profile", true},
		{"user", "user:profile:photo", true},
		{"user:profile", "user", false},
		{"user", "users", false},
		{"user", "username:read", false},
		{"User", "user:profile", false},
		{"users", "users:manage", false},
		{"users:manage", "users:manage", true},
	} {
		if got := scopetree.Covers(c.broad, c.narrow); got != c.want {
			t.Errorf("Covers(%q, %q) = %v", c.broad, c.narrow, got)
		}
	}
}

func TestReduceKeepsTheBroadestInOrder(t *testing.T) {
	got := scope.Set{"user:profile", "feed", "user", "feed", "users", "users:manage"}.Reduce("")
	if want := (scope.Set{"feed", "user", "users", "users:manage"}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMalformedScopesAreRefused(t *testing.T) {
	for _, text := range []string{`a"b`, `a\b`, "a\tb", "é", ":a", "a:", "a::b", strings.Repeat("x", 129), strings.Repeat("x ", 101)} {
		if _, err := scope.Parse(text); !fault.Is(err, fault.InvalidScope) {
			t.Errorf("%.20q gave %v", text, err)
		}
	}
	got, err := scope.Parse("  openid  https://api.example/read ")
	if err != nil || got.String() != "openid https://api.example/read" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestADeclaredScopeAndAURLStandOutsideTheHierarchy(t *testing.T) {
	flat := scopetree.NewFlat([]string{"chat:write", "write:pets"})
	for pair, want := range map[string]bool{
		"chat:write chat:write": true, "chat:write chat:write:bot": false, "write write:pets": false, "write write:pet": true,
		"https https://a.example/b": false, "https://a.example/b https://a.example/b:c": false,
	} {
		both := scope.Set(strings.Fields(pair))
		if flat.Covers(both[:1], both[1]) != want || (len(both.Reduce(flat)) == 1) != want {
			t.Errorf("%s: covering is not %v", pair, want)
		}
	}
}
