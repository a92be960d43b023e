package web

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// chromedp types a key's character even when the page has taken the key.
const toFilter = "/" + kb.Backspace

func TestBrowserWithAThousandContracts(t *testing.T) {
	p := openTab(t)
	broker := startNATS(t)
	feed := startScript(t, broker.ClientURL())
	for i := range 996 {
		feed.publish(converged(fmt.Sprint("put-", i+1), float64((i+1)*7%997)))
	}
	const markup = `<img src=x onerror="document.title='run'">`
	old, hostile := converged("a-old", 5), converged("b"+markup, 6)
	old.Time = time.Now().Add(-5 * time.Minute)
	hostile.Spots, hostile.Warning = map[string]float64{markup: 1, "__proto__": 2}, markup
	unticked := converged("d-unticked", 7)
	unticked.Spots, unticked.SpotsTime = map[string]float64{"OLD": 1}, time.Now().Add(-3*time.Hour)
	feed.publish(unticked)
	feed.publish(old)
	feed.publish(hostile)
	feed.publish(cv.Estimate{Contract: "c-broken", Status: cv.StatusError, Error: "no fixing of AAA on 2026-09-21"})
	page, _ := startPage(t, broker.ClientURL())
	p.open(page.URL)

	p.await(`text("#count") == "1,000 contracts" && text("#link") == "live"`)
	p.await(`$("#book tbody").rows.length < 40`)
	p.await(`text("[data-id=a-old] [data-column=status]") == "stale" && text("[data-id=a-old] [data-column=age]") == "5 min"`)
	p.await(`text("[data-id=put-1] [data-column=price]") == "7.0000" && text("[data-id=c-broken] [data-column=price]") == ""`)

	p.await(`text("#stale") == "Stale spots. No tick of OLD for 3 h." && text("[data-id=d-unticked] [data-column=status]") == "stale spot"`)
	p.await(`text("#outcomes .blank") == "No outcomes: the time ran out."`)

	// By keyboard alone: choose, go to the end, filter and sort.
	p.press(toFilter + kb.Enter + kb.ArrowDown)
	p.await(`text("#name").startsWith("b<img") && text("#note").startsWith("<img") && text("#assets td").startsWith("<img")`)
	p.await(`document.images.length == 1 && document.title == "kolmo"`)
	p.press(kb.ArrowDown)
	p.await(`text("#price") == "No price" && text("#note").includes("no fixing")`)
	p.shoot("thousand")
	p.press(kb.End)
	p.await(`text("#name") == "put-996" && $("[data-id=put-996]")?.getBoundingClientRect().bottom <= $("#book").getBoundingClientRect().bottom`)
	p.press(toFilter + "put-99")
	p.await(`text("#count") == "8 of 1,000 contracts"`)
	p.do(chromedp.Focus(chromedp.CSS("#book table")))
	p.press(kb.Tab + kb.Tab + kb.Enter + kb.Enter)
	p.await(`$("th[data-column=price]").ariaSort == "descending" && text("#book td") == "put-996"`)

	// The theme turns over, and a phone needs no scrolling sideways.
	const dark = `getComputedStyle(document.body).backgroundColor == "rgb(12, 15, 20)"`
	p.await("!(" + dark + ")")
	p.do(chromedp.Click(chromedp.ID("theme")), chromedp.EmulateViewport(360, 740))
	p.await(dark + ` && document.documentElement.scrollWidth <= 360`)
	p.do(chromedp.EmulateViewport(1360, 860))

	// A lost connection shows, and heals.
	page.CloseClientConnections()
	p.await(`text("#trouble").includes("connection to the server is lost") && text("#link") == "offline"`)
	p.shoot("lost")
	feed.publish(converged("put-996", 2000))
	p.await(`$("#trouble").hidden && text("[data-id=put-996] [data-column=change]") == "+1,010.0"`)

	// The address brings the chosen contract back.
	p.do(chromedp.Reload())
	p.await(`text("#name") == "put-996" && $("[data-id=put-996]")`)
}

func TestBrowserSeesATickChangeAPrice(t *testing.T) {
	p := openTab(t)
	b, err := book.Parse([]byte(`
market: {rate: 0.05, correlation: 0.5, assets: [{name: AAA, spot: 100, vol: 0.2}, {name: BBB, spot: 100, vol: 0.3}]}
contracts:
  - {id: a-put, type: put, assets: [AAA], strike: 100, maturity: 1}
  - {id: basket, type: put, strike: 100, maturity: 1}
`), book.Options{})
	check(t, err)
	page, client := startPage(t, startNATS(t).ClientURL())
	service, err := stream.Start(t.Context(), client, stream.Config{Book: b, Method: cv.PDE, Threads: 1})
	check(t, err)
	t.Cleanup(service.Close)
	p.open(page.URL)

	// Black and Scholes give the put 5.5735 and the delta −0.3632 at 100, and 10.2142 at 90.
	const price = `text("[data-id=a-put] [data-column=price]")`
	p.await(price + `.startsWith("5.57") && text("[data-id=a-put] [data-column=delta]").startsWith("−0.36")`)
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 90}))
	p.await(price + `.startsWith("10.21") && text("[data-id=a-put] [data-column=change]").startsWith("+4.6")`)
	p.await(`$("#history .band") && $("#run .band.plain") && $("#curve .line") && text("#assets td + td") == "90.000"`)

	// What if the spot went back? The feed must not notice.
	p.await(`text("[data-id=a-put] [data-column=status]") == "converged"`)
	p.do(chromedp.Focus(chromedp.ID("move")), chromedp.Evaluate[chromedp.Void](`document.activeElement.select()`))
	p.press("11.11111" + kb.Enter)
	p.await(`text("#answer-price").startsWith("5.57") && text("#answer-note").includes("no new solve") && $("#curve .dots.asked")`)
	p.await(`text("#answer-facts").startsWith("Change from 10.21")`)
	p.shoot("what-if")
	if e, err := client.Last(t.Context(), "a-put"); err != nil || e.Spots["AAA"] != 90 {
		t.Errorf("after a what-if the feed has %+v, %v", e, err)
	}

	if e, err := client.Price(t.Context(), stream.PriceRequest{Contract: "a-put"}); err != nil || e.Status != cv.StatusConverged {
		t.Errorf("a what-if did not stop at the default tolerance: %+v, %v", e, err)
	}

	check(t, client.Remove(t.Context(), "a-put"))
	p.await(`text("#count") == "1 contract" && text("#name") == "basket"`)
}
