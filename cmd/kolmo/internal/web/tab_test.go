package web

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// A tab is a page in a real browser.
type tab struct {
	t   testing.TB
	ctx context.Context
}

// openTab starts Chromium, or skips the test if there is none. An exception in
// the page, or a breach of its content security policy, fails the test.
func openTab(t testing.TB) tab {
	t.Helper()
	var path string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); err == nil {
			path = found
		}
	}
	switch {
	case testing.Short():
		t.Skip("the browser test is skipped: -short")
	case path == "" && os.Getenv("KOLMO_TEST_BROWSER") == "required":
		t.Fatal("Chromium is not installed")
	case path == "":
		t.Skip("the browser test is skipped: Chromium is not installed")
	}
	// Chromium's own background requests go nowhere: it can resolve no name.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.StartTimeout(2*time.Minute), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	listened := make(chan struct{})
	t.Cleanup(func() { closeTab(); stop(); <-listened })
	messages := chromedp.Console(ctx)
	go func() {
		defer close(listened)
		for m, err := range messages {
			if err == nil && (m.Type == chromedp.ConsoleException || m.Source == "security") {
				t.Errorf("in the page: %v", m)
			}
		}
	}()
	return tab{t, ctx}
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, time.Minute)
	defer cancel()
	check(p.t, chromedp.Do(ctx, steps...))
}

func (p tab) open(url string) {
	p.t.Helper()
	p.do(chromedp.EmulateViewport(1360, 860), chromedp.Navigate(url))
}

func (p tab) press(keys string) { p.t.Helper(); p.do(chromedp.KeyEvent(keys)) }

func (p tab) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

// await waits for a JavaScript condition, in which $ finds an element, text gives its text,
// and near says whether that starts with a number within a margin of another.
func (p tab) await(condition string) {
	p.t.Helper()
	const helpers = `const $ = (s) => document.querySelector(s), text = (s) => $(s)?.textContent ?? "",
		near = (s, want, margin) => Math.abs(parseFloat(text(s).replace("−", "-").replaceAll(",", "")) - want) <= margin;`
	if _, err := chromedp.Run(p.ctx, chromedp.PollFunction[bool]("() => {"+helpers+"return Boolean("+condition+")}",
		chromedp.WithPollingInterval(50*time.Millisecond))); err != nil {
		shown, _ := chromedp.Run(p.ctx, chromedp.Evaluate[string]("document.body.innerText"))
		p.t.Fatalf("%s: %v\nThe page shows:\n%s", condition, err, shown)
	}
}

// shoot saves a screenshot in the folder KOLMO_TEST_SHOTS, if that is set.
func (p tab) shoot(name string) {
	p.t.Helper()
	if dir := os.Getenv("KOLMO_TEST_SHOTS"); dir != "" {
		png, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
		check(p.t, err)
		check(p.t, os.WriteFile(filepath.Join(dir, name+".png"), png, 0o644))
	}
}
