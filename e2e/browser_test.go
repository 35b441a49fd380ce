package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// screenshotsVariable names a folder that inspect saves pictures in.
const screenshotsVariable = "LINTEL_TEST_SCREENSHOTS"

// browser is a Chromium with an empty profile.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) *browser {
	ctx, cancelTimeout := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, closeAllocator := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.DisableGPU, chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1"))...)
	ctx, closeBrowser := chromedp.NewContext(ctx)
	b := &browser{t: t, ctx: ctx}
	check(t, chromedp.Do(ctx))
	messages, watching := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(watching)
		for message, err := range messages {
			if err != nil {
				return
			}
			if strings.Contains(message.Text, "Content Security Policy") || message.Exception != nil {
				t.Errorf("the browser's console says: %s", message.Text)
			}
		}
	}()
	t.Cleanup(func() {
		closeBrowser()
		closeAllocator()
		cancelTimeout()
		<-watching
	})
	return b
}

func (b *browser) newTab() *browser {
	ctx, closeTab := chromedp.NewContext(b.ctx)
	b.t.Cleanup(closeTab)
	check(b.t, chromedp.Do(ctx))
	return &browser{t: b.t, ctx: ctx}
}

func run[T any](b *browser, what string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 30*time.Second)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		address, _ := chromedp.Run(b.ctx, chromedp.Location())
		b.t.Fatalf("%s, at %.120s: %v", what, address, err)
	}
	return result
}

func (b *browser) open(address string) *browser {
	b.t.Helper()
	run(b, "open "+address, chromedp.Navigate(address))
	return b
}

// start begins loading an address, for a page that moves on by itself.
func (b *browser) start(address string) {
	b.t.Helper()
	run(b, "start "+address, chromedp.Evaluate[string](fmt.Sprintf(`location.href = %q`, address)))
}

// arrives waits for a page that others lead to by themselves. It then loads it again, since chromedp can keep the nodes of one on the way.
func (b *browser) arrives(phrase string) *browser {
	b.t.Helper()
	eventually(b.t, "a page that says "+phrase, func() bool {
		text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.body.innerText`))
		return strings.Contains(text, phrase)
	})
	return b.open(b.address())
}

// fill types into the fields with these labels. Labels and values alternate.
func (b *browser) fill(pairs ...string) *browser {
	b.t.Helper()
	for i := 0; i+1 < len(pairs); i += 2 {
		field := fmt.Sprintf(`//*[@id=//label[normalize-space(text())=%q]/@for]`, pairs[i])
		run(b, "clear "+pairs[i], chromedp.Evaluate[string](fmt.Sprintf(`document.evaluate(%q, document).iterateNext().value = ""`, field)))
		run(b, "fill "+pairs[i], chromedp.SendKeys(field, pairs[i+1]))
	}
	return b
}

// press clicks the button or link with this text, and waits for the page that follows.
func (b *browser) press(text string) *browser {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 30*time.Second)
	defer cancel()
	target := fmt.Sprintf(`(//button[normalize-space()=%[1]q] | //a[normalize-space()=%[1]q])[last()]`, text)
	if _, err := chromedp.RunResponse(ctx, chromedp.Click(target)); err != nil {
		b.t.Fatalf("press %q: %v; the page says: %s", text, err, b.text())
	}
	return b
}

func (b *browser) signIn(email string) *browser {
	b.t.Helper()
	return b.fill("Email", email, "Password", password).press("Sign in")
}

func (b *browser) text() string {
	b.t.Helper()
	return strings.Join(strings.Fields(run(b, "read the page", chromedp.Evaluate[string](`document.body.innerText`))), " ")
}

// sees checks that the page shows each phrase.
func (b *browser) sees(phrases ...string) *browser {
	b.t.Helper()
	text := b.text()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			b.t.Fatalf("want %q, but the page says: %s", phrase, text)
		}
	}
	return b
}

func (b *browser) allowScripts(allow bool) {
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !allow})
	check(b.t, err)
}

const findFaults = `(async () => {
	const faults = (await axe.run({preload: false})).violations.flatMap(v => v.nodes.map(n => v.id + ": " + n.html + " " + n.failureSummary));
	if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
	for (const image of document.images) if (!image.naturalWidth) faults.push("broken image " + image.src);
	if (!document.styleSheets[0]?.cssRules.length) faults.push("no stylesheet");
	return faults;
})()`

// inspect checks the page in light and dark, wide and narrow: axe-core must find nothing, and nothing may overflow.
func (b *browser) inspect(name string) *browser {
	b.t.Helper()
	axe, err := os.ReadFile("node_modules/axe-core/axe.min.js")
	if err != nil {
		b.t.Fatalf("run npm ci in e2e/: %v", err)
	}
	run(b, "load axe-core", chromedp.Evaluate[bool](string(axe)+";true"))
	for _, look := range []struct {
		scheme        string
		width, height int64
	}{{"dark", 360, 740}, {"light", 360, 740}, {"dark", 1200, 800}, {"light", 1200, 800}} {
		variant := fmt.Sprintf("%s-%s-%d", name, look.scheme, look.width)
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}},
		})
		check(b.t, err)
		run(b, "resize", chromedp.EmulateViewport(look.width, look.height))
		for _, fault := range run(b, "run axe-core", chromedp.Evaluate[[]string](findFaults, chromedp.EvalAwaitPromise)) {
			b.t.Errorf("%s: %s", variant, fault)
		}
		b.capture(variant)
	}
	return b
}

func (b *browser) capture(name string) {
	if dir := os.Getenv(screenshotsVariable); dir != "" {
		picture := run(b, "take a screenshot", chromedp.FullScreenshot(100))
		check(b.t, os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o600)) //nolint:gosec // the developer's own folder
	}
}

// scan reads the page's QR code from a picture of it, as a phone does.
func (b *browser) scan() string {
	picture := filepath.Join(b.t.TempDir(), "page.png")
	check(b.t, os.WriteFile(picture, run(b, "take a screenshot", chromedp.FullScreenshot(100)), 0o600))
	return strings.TrimSpace(execute(b.t, ".", nil, "zbarimg", "--quiet", "--raw", "--nodbus", picture))
}
