package web

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kolmo-mc/kolmo/cv"
)

// chromedp types a key's character even when the page has taken the key.
const toFilter = "/" + kb.Backspace

func TestBrowserWithAThousandContracts(t *testing.T) {
	p := openTab(t)
	broker := startNATS(t)
	feed := startScript(t, broker.ClientURL())
	for i := range 997 {
		feed.publish(converged(fmt.Sprint("put-", i), float64(i*7%997)))
	}
	const markup = `<img src=x onerror="document.title='run'">`
	old, hostile := converged("a-old", 5), converged("b"+markup, 6)
	old.Time = time.Now().Add(-5 * time.Minute)
	hostile.Spots, hostile.Warning = map[string]float64{markup: 1, "__proto__": 2}, markup
	feed.publish(old)
	feed.publish(hostile)
	feed.publish(cv.Estimate{Contract: "c-broken", Status: cv.StatusError, Error: "no fixing of AAA on 2026-09-21"})
	page, _ := startPage(t, broker.ClientURL())
	p.open(page.URL)

	p.await(`text("#count") == "1,000 contracts" && text("#link") == "live"`)
	p.await(`$("#book tbody").rows.length < 40`)
	p.await(`text("[data-id=a-old] [data-column=status]") == "stale" && text("[data-id=a-old] [data-column=age]") == "5 min"`)
	p.await(`text("[data-id=put-1] [data-column=price]") == "7.0000" && text("[data-id=c-broken] [data-column=price]") == ""`)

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
	p.press(kb.Tab + kb.Tab + kb.Tab + kb.Tab + kb.Enter + kb.Enter)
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
}
