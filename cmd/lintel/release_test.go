package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

var release = flag.String("release", "", "record this version's commands, flags and variables under this name")

const releases = "../../internal/server/testdata/releases"

// commandLine lists, a line each, what a script or a settings file can depend on.
func commandLine() []string {
	lines := []string{"variable " + secretKeyVariable, "variable " + kafkaPasswordVariable}
	for _, command := range kong.Must(&commands{}, kong.Name("lintel")).Model.Leaves(true) {
		name := command.FullPath()
		needs := []string{}
		for i, argument := range command.Positional {
			lines = append(lines, fmt.Sprintf("%s: argument %d is %s", name, i+1, argument.Name))
			if argument.Required {
				needs = append(needs, argument.Name)
			}
		}
		for _, f := range slices.Concat(command.AllFlags(false)...) {
			lines = append(lines, fmt.Sprintf("%s: --%s is a %s, by default %q", name, f.Name, f.Target.Kind(), f.Default))
			for _, variable := range f.Envs {
				lines = append(lines, fmt.Sprintf("%s: --%s reads %s", name, f.Name, variable))
			}
			// A flag without an enum lists its values in its placeholder.
			values := f.EnumMap()
			for value := range strings.SplitSeq(f.PlaceHolder, "|") {
				values[value] = strings.Contains(f.PlaceHolder, "|")
			}
			for value, listed := range values {
				if listed && value != "" {
					lines = append(lines, fmt.Sprintf("%s: --%s takes %s", name, f.Name, value))
				}
			}
			if f.Required {
				needs = append(needs, "--"+f.Name)
			}
		}
		lines = append(lines, fmt.Sprintf("%s: needs only %v", name, needs))
	}
	slices.Sort(lines)
	return lines
}

func TestEveryReleasesFlagsAndVariablesStillWork(t *testing.T) {
	now := commandLine()
	if *release != "" {
		if err := os.WriteFile(filepath.Join(releases, *release, "flags.txt"), []byte(strings.Join(now, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	folders, err := os.ReadDir(releases)
	if len(folders) == 0 {
		t.Fatalf("there is no release: %v", err)
	}
	for _, folder := range folders {
		text, err := os.ReadFile(filepath.Clean(filepath.Join(releases, folder.Name(), "flags.txt")))
		if len(text) == 0 {
			t.Fatalf("release %s recorded no flags: %v", folder.Name(), err)
		}
		for line := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
			if !slices.Contains(now, line) {
				t.Errorf("this held in release %s, and no longer does: %s", folder.Name(), line)
			}
		}
	}
}
