package api_test

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// BenchmarkSyncingUsers pushes new users over eight connections, while a browser of the same tenant signs in through the product.
func BenchmarkSyncingUsers(b *testing.B) {
	Bench(b, func(b *testing.B, s *Server) {
		admin := s.Signup()
		product, app, browser := admin.Product(), admin.Client(M{"first_party": true}), s.Browser()
		signIns := func(more func(done int) bool) (p99 float64) {
			var took []time.Duration
			for ; len(took) == 0 || more(len(took)); time.Sleep(20 * time.Millisecond) {
				began := time.Now()
				product.SignIn(browser.Open(app.AuthorizePath()), M{"id": "ada"}).Code()
				took = append(took, time.Since(began))
			}
			slices.Sort(took)
			return took[len(took)*99/100].Seconds() * 1000
		}
		alone := signIns(func(done int) bool { return done < 200 })
		b.ResetTimer()
		var (
			pushed  atomic.Int64
			pushing sync.WaitGroup
		)
		for range 8 {
			pushing.Go(func() {
				for n := pushed.Add(1); n <= int64(b.N); n = pushed.Add(1) {
					person := M{"name": "Some One", "email": fmt.Sprintf("u%d@example.com", n), "workspaces": []M{{"id": n / 10, "name": "A team"}}}
					product.API("PUT", fmt.Sprint("/api/external/users/", n), person).Want(201)
				}
			})
		}
		beside := signIns(func(int) bool { return pushed.Load() < int64(b.N) })
		pushing.Wait()
		b.ReportMetric(b.Elapsed().Seconds(), "s")
		b.ReportMetric(alone, "alone-p99-ms")
		b.ReportMetric(beside, "beside-p99-ms")
	})
}
