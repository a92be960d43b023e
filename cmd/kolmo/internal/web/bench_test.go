package web

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"
)

// BenchmarkFrame reports the processor time of the page on one frame of 1,000 contracts that
// have all changed: script, layout and paint.
func BenchmarkFrame(b *testing.B) {
	p := openTab(b)
	url := startNATS(b).ClientURL()
	feed := startScript(b, url)
	page, _ := startPage(b, url)
	p.open(page.URL)
	p.await(`text("#link") == "live"`)
	busy := func() (seconds float64) {
		got, err := chromedp.Call(p.ctx, performance.GetMetrics, cdp.Empty{})
		check(b, err)
		for _, m := range got.Metrics {
			if m.Name == "TaskDuration" {
				seconds = m.Value
			}
		}
		return seconds
	}
	_, err := chromedp.Call(p.ctx, performance.Enable, performance.EnableParams{TimeDomain: "threadTicks"})
	check(b, err)
	start, frames := busy(), time.NewTicker(framePeriod)
	for n := 0; b.Loop(); n++ {
		for i := range 1000 {
			feed.publish(converged(fmt.Sprint("put-", i), float64(i+n%7)))
		}
		<-frames.C
	}
	b.ReportMetric(1000*(busy()-start)/float64(b.N), "page-ms/frame")
}
