package scope_test

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/scopetree"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
)

// TestMain seeds the property tests. -rapid.seed and -rapid.checks on the command line still win.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "3000") != nil {
		panic("rapid has renamed its flags")
	}
	m.Run()
}

// The words are few and overlap as text, so that near misses are common.
var (
	names = rapid.Map(
		rapid.SliceOfN(rapid.SampledFrom([]string{"user", "users", "username", "User", "manage", "tenant", "profile"}), 1, 3),
		func(words []string) string { return strings.Join(words, ":") })
	sets = rapid.Map(rapid.SliceOfN(names, 0, 12), func(all []string) scope.Set { return all })
)

func TestCoverageGoesByWholeLevels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		broad, narrow := names.Draw(t, "broad"), names.Draw(t, "narrow")
		above, below := strings.Split(broad, ":"), strings.Split(narrow, ":")
		want := len(above) <= len(below) && slices.Equal(above, below[:len(above)]) && (broad == narrow || !caller.IsManagement(narrow))
		if scopetree.Covers(broad, narrow) != want {
			t.Fatalf("want Covers = %v", want)
		}
	})
}

func TestCoverageIsAPartialOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := names.Draw(t, "c")
		b := rapid.SampledFrom(scopetree.Levels(c)).Draw(t, "b")
		a := rapid.SampledFrom(scopetree.Levels(b)).Draw(t, "a")
		if !scopetree.Covers(a, a) || scopetree.Covers(c, a) && a != c || scopetree.Covers(a, b) && scopetree.Covers(b, c) && !scopetree.Covers(a, c) {
			t.Fatal("not reflexive, antisymmetric and transitive")
		}
	})
}

func TestReductionKeepsTheMeaningAndNothingElse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		set, probe := sets.Draw(t, "set"), names.Draw(t, "probe")
		reduced := set.Reduce("")
		if reduced.Covers(probe) != set.Covers(probe) || !scope.Flat("").CoversAll(reduced, set) {
			t.Fatalf("%v covers something else", reduced)
		}
		for i, name := range reduced {
			if !slices.Contains(set, name) || slices.Concat(reduced[:i], reduced[i+1:]).Covers(name) {
				t.Fatalf("%s should not be in %v", name, reduced)
			}
		}
		shuffled := rapid.Permutation(set).Draw(t, "shuffled").Reduce("")
		if !slices.Equal(reduced.Reduce(""), reduced) || !slices.Equal(slices.Sorted(slices.Values(shuffled)), slices.Sorted(slices.Values(reduced))) {
			t.Fatalf("reducing again, or in another order, changes %v", reduced)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"", "openid  user:profile user", "a::b", `a"b`, "é", "users users:manage"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		set, err := scope.Parse(text)
		if err != nil {
			return
		}
		var stored scope.Set
		if err := stored.Scan(set.String()); err != nil || !slices.Equal(stored, set) || !scope.Flat("").CoversAll(set.Reduce(""), set) {
			t.Fatalf("%q is stored as %q, and reduces to %q", set, stored, set.Reduce(""))
		}
		// A scope is quoted in WWW-Authenticate as it is.
		if strings.ContainsAny(set.String(), "\"\\\r\n") {
			t.Fatalf("%q was accepted", set)
		}
	})
}
