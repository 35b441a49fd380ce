package main

import (
	"fmt"
	"os"
	"strings"
	"syscall"
)

// unmapBinary takes the binary's pages out of the resident set, and the kernel maps them again from its cache as they are used.
// Starting touches every package and the kernel maps generously around each touch, which leaves nearly the whole file resident.
func unmapBinary() {
	binary, unknown := os.Executable()
	smaps, unread := os.ReadFile("/proc/self/smaps")
	if unknown != nil || unread != nil {
		return
	}
	for _, m := range cleanMappings(string(smaps), binary) {
		// Without the first, one touch can map 2 MiB.
		for _, advice := range []uintptr{syscall.MADV_NOHUGEPAGE, syscall.MADV_DONTNEED} {
			_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, m.start, m.end-m.start, advice)
		}
	}
}

type mapping struct {
	start, end uintptr
}

// cleanMappings lists a file's read-only mappings that have no page of their own. Relocations and breakpoints would be lost with such a page.
func cleanMappings(smaps, file string) (clean []mapping) {
	var (
		current  mapping
		readOnly bool
	)
	for line := range strings.Lines(smaps) {
		var (
			next        mapping
			permissions string
		)
		if _, err := fmt.Sscanf(line, "%x-%x %s", &next.start, &next.end, &permissions); err == nil {
			current, readOnly = next, !strings.Contains(permissions, "w") && strings.HasSuffix(line, " "+file+"\n")
		}
		switch fields := strings.Fields(line); {
		case !readOnly || len(fields) < 2:
		case fields[0] == "Anonymous:":
			readOnly = fields[1] == "0"
		case fields[0] == "Swap:" && fields[1] == "0":
			clean = append(clean, current)
		}
	}
	return clean
}
