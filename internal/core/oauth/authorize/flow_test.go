package authorize

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/infra/keys"
)

func FuzzSealedFlow(f *testing.F) {
	master, err := keys.ParseMaster(strings.Repeat("k", 43))
	if err != nil {
		f.Fatal(err)
	}
	f.Add("a&b#c+d=e f", "openid", int64(1))
	f.Add("\x00\x00 pushed\x00true", "\x00", int64(-1))
	f.Fuzz(func(t *testing.T, state, scopes string, millis int64) {
		s, sent := &Service{Deps: base.Deps{Master: master}}, url.Values{"state": {state}, "scope": {scopes}}
		params, started, err := s.unpack(s.Seal(&Request{params: sent, started: time.UnixMilli(millis)}))
		if err != nil || started.UnixMilli() != millis {
			t.Fatalf("the time came back as %v: %v", started, err)
		}
		for _, name := range flowParameters {
			if want := strings.ReplaceAll(sent.Get(name), flowSeparator, ""); params.Get(name) != want {
				t.Errorf("%q is %q, want %q", name, params.Get(name), want)
			}
		}
		if _, _, err := s.unpack(state); err == nil {
			t.Errorf("%q opens, and was never sealed", state)
		}
	})
}
