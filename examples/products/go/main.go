// Command go runs Notes, a small product that keeps its own login.
package main

import (
	"cmp"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/lintel-id/lintel/examples/products/go/notes"
)

func main() {
	product := notes.New("correct horse battery")
	if err := product.AddLintel(os.Getenv("LINTEL_ISSUER"), os.Getenv("LINTEL_CLIENT_ID"), os.Getenv("LINTEL_CLIENT_SECRET")); err != nil {
		log.Fatal(err)
	}
	server := http.Server{Addr: "127.0.0.1:" + cmp.Or(os.Getenv("PORT"), "4000"), Handler: product, ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}
