package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneRuntime is called once the server has sized its queues by the number of processors. Keep what it returns alive.
func tuneRuntime() (ballast []byte) {
	// A thread that hashes, signs or syncs holds on to its share of the scheduler. The spare one goes on answering meanwhile.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	}
	// Lintel keeps so little that the collector would run dozens of times a second under load. Untouched, this takes no memory.
	ballast = make([]byte, 16<<20)
	debug.FreeOSMemory()
	return ballast
}
