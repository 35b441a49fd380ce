package main

import (
	"fmt"
	"slices"
	"testing"
)

func TestOnlyPagesThatTheFileCanGiveBackAreUnmapped(t *testing.T) {
	entry := func(start int, permissions, file string, anonymous, swapped int) string {
		return fmt.Sprintf("%x-%x %s 00000000 fe:00 7    %s\nRss: 8 kB\nAnonymous: %d kB\nSwap: %d kB\nVmFlags: rd\n",
			start, start+0x1000, permissions, file, anonymous, swapped)
	}
	const binary = "/opt/my tools/lintel"
	smaps := entry(0x1000, "r-xp", binary, 0, 0) + entry(0x2000, "r--p", binary, 4, 0) + entry(0x3000, "r--p", binary, 0, 4) +
		entry(0x4000, "rw-p", binary, 0, 0) + entry(0x5000, "r-xp", "/lib/libc.so.6", 0, 0) + entry(0x6000, "r--p", "", 0, 0) + entry(0xa000, "r--p", binary, 0, 0)
	if got, want := cleanMappings(smaps, binary), []mapping{{0x1000, 0x2000}, {0xa000, 0xb000}}; !slices.Equal(got, want) {
		t.Errorf("want %x, got %x", want, got)
	}
}
