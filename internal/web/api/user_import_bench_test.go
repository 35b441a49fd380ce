package api_test

import (
	"bufio"
	"fmt"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/login/userimport"
	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// BenchmarkImport imports 100,000 users while one signs in over and over. The file is made as it is read.
func BenchmarkImport(b *testing.B) {
	Bench(b, func(b *testing.B, s *Server) {
		for b.Loop() {
			admin, hash := s.Signup(), bcryptHash(s)
			file, writer := io.Pipe()
			go func() {
				rows := bufio.NewWriter(writer)
				_, _ = fmt.Fprintln(rows, "id,email,first_name,last_name,password_hash,created_at,plan")
				for i := range 100_000 {
					_, _ = fmt.Fprintf(rows, "%d,user-%[1]d@example.com,First,Last,%s,3/25/2024,pro\n", i*7919%100_000, hash)
				}
				writer.CloseWithError(rows.Flush())
			}()
			var (
				done             atomic.Bool
				signingIn        sync.WaitGroup
				slowest          time.Duration
				batches, signIns int
				turn             sync.Mutex
			)
			signingIn.Go(func() {
				for ; !done.Load(); signIns++ {
					turn.Lock()
					began := time.Now()
					admin.Login()
					slowest = max(slowest, time.Since(began))
					turn.Unlock()
				}
			})
			began, who := time.Now(), caller.CommandLine(admin.TenantID)
			report, err := s.Node.Core.UserImports.Import(b.Context(), who, userimport.Upload{File: file, Watch: func(userimport.Progress) {
				if batches++; batches == 100 || batches == 1000 {
					b.ReportMetric(time.Since(began).Seconds(), fmt.Sprintf("s-at-%d", batches*100))
					// A sign-in under way holds 19 MiB of its own.
					turn.Lock()
					defer turn.Unlock()
					var memory runtime.MemStats
					runtime.GC()
					runtime.ReadMemStats(&memory)
					b.ReportMetric(float64(memory.HeapAlloc)/(1<<20), fmt.Sprintf("heap-MiB-at-%d", batches*100))
				}
			}})
			done.Store(true)
			if signingIn.Wait(); err != nil || report.Created != 100_000 {
				b.Fatal(report, err)
			}
			b.ReportMetric(float64(signIns), "sign-ins")
			b.ReportMetric(float64(slowest.Milliseconds()), "slowest-sign-in-ms")
		}
	})
}
