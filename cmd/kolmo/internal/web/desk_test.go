package web

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

const deskBook = `
market: {date: 2027-01-11, currency: USD, rate: 0.05, correlation: 0.5, assets: [{name: AAA, spot: 100, vol: 0.2}, {name: BBB, spot: 100, vol: 0.2}]}
contracts:
  - {id: put, portfolio: hedges, quantity: -100, type: put, assets: [AAA], strike: 100, maturity: 1}
  - id: note
    portfolio: notes
    type: events
    assets: [BBB]
    initial: [100]
    notional: 100
    maturity: 2028-01-11
    events: [{at: [2027-07-12], do: [pay 3% if U >= 80%, end 1 if U >= 105%]}, {do: [end U if U < 60%, end 1]}]
  - {id: out, type: call, assets: [BBB], strike: 100, maturity: 2028-01-11, barrier: {kind: down-out, level: 90, times: continuous}}`

func TestBrowserShowsADesk(t *testing.T) {
	p := openTab(t)
	page, client := startPage(t, startNATS(t).ClientURL())
	service, err := stream.Start(t.Context(), client, stream.Config{Tol: 0.01, Threads: 1})
	check(t, err)
	t.Cleanup(service.Close)
	p.open(page.URL)
	p.await(`text("#link") == "live" && text("#empty").startsWith("No prices yet") && $("#desk").hidden`)
	p.shoot("empty")
	b, err := book.Parse([]byte(deskBook), book.Options{})
	check(t, err)
	check(t, client.Put(t.Context(), b))

	// Black and Scholes give the put 5.5735. It is 10.2142 at a spot of 90, and 7.4589 at a vol of 25%.
	p.await(`near("[data-portfolio=hedges] td + td", -557.35, 0.5) && text("[data-portfolio=all] td:last-child") == "3"`)
	p.click("[data-portfolio=hedges] button")
	p.await(`text("#count") == "1 of 3 contracts" && text("#name") == "put" && text("#facts").includes("−100 in hedges")`)
	const lowerSpot, higherVol = `"#ladder tbody tr:nth-child(2) td:nth-of-type(3)"`, `"#ladder tbody tr:nth-child(3) td:nth-of-type(5)"`
	p.await(`text("#ladder h3") == "Ladder of hedges" && near(` + lowerSpot + `, -464, 1) && near(` + higherVol + `, -188.5, 1)`)
	p.await(`$(` + lowerSpot + `).className == "loss" && $(` + lowerSpot + `).style.getPropertyValue("--heat") > $(` + higherVol + `).style.getPropertyValue("--heat")`)
	p.do(chromedp.Focus(chromedp.ID("ladder-rows")))
	p.press(kb.End)
	p.await(`$("#ladder tbody").rows.length == 1 && near("#ladder td:nth-of-type(3)", -464, 1)`)

	// The note is written as events. It is called with the chance N(d2) = 0.4057.
	p.click("[data-portfolio=notes] button")
	p.await(`text("[data-id=note] [data-column=barrier]") == "−40.0%" && text("[data-id=note] [data-column=next]") == "2027-07-12"`)
	p.await(`text("#levels tbody") == "Call ↑ 105%BBB 105.00+5.0%2027-07-12Coupon ↑ 80%BBB 80.000−20.0%2027-07-12Barrier ↓ 60%BBB 60.000−40.0%2028-01-11"`)
	p.await(`text("#outcomes td") == "2027-07-12" && near("#outcomes td + td", 40.57, 0.4)`)

	// A tick moves the distance, and another knocks the call out. Its event leads to it.
	p.click("[data-portfolio=all] button")
	check(t, client.Tick(t.Context(), map[string]float64{"BBB": 93.75}))
	p.await(`text("[data-id=out] [data-column=barrier]") == "−4.0%" && $("[data-id=out] [data-column=barrier].down")`)
	check(t, client.Tick(t.Context(), map[string]float64{"BBB": 89}))
	p.await(`text("[data-id=out] [data-column=barrier]") == "touched" && text("#events ol").includes("BBB 89.000")`)
	p.click("#events button")
	p.await(`text("#name") == "out" && text("#levels .blank") == "It has ended." && text("#outcomes .blank").startsWith("It has ended")`)
	p.shoot("desk")

	p.do(chromedp.EmulateViewport(360, 740))
	p.await(`document.documentElement.scrollWidth <= 360 && $("#ladder").scrollWidth <= $("#ladder").clientWidth`)
}

func TestEventsAreKeptOnceAndBounded(t *testing.T) {
	b, seen, start := newBoard(), cursor{}, time.Now()
	event := func(seq int) stream.Event {
		return stream.Event{Contract: "note", Seq: uint64(seq), Time: start.Add(time.Duration(seq) * time.Second)}
	}
	b.put(converged("note", 1))
	b.putEvent(event(2))
	b.putOutlook("note", &stream.Outlook{Life: stream.Life{Events: []stream.Event{event(1), event(2)}}})
	if got := b.frame(&seen).Events; len(got) != 2 || got[0].Seq != 2 {
		t.Errorf("after one was missed: %+v", got)
	}
	for seq := range 2 * maxEvents {
		b.putEvent(event(seq))
	}
	if got := b.frame(&seen).Events; len(got) != maxEvents || got[0].Seq != 2*maxEvents-1 {
		t.Errorf("after many: %d, from %+v", len(got), got[0])
	}
	b.putEvent(event(1))
	if got := b.frame(&seen).Events; got != nil {
		t.Errorf("an old event sent %d again", len(got))
	}
}

func TestOnlyTheSpotThatHasNotTickedIsStale(t *testing.T) {
	b, e, now := newBoard(), converged("basket", 1), time.Now()
	e.Spots, e.SpotsTime = map[string]float64{"OLD": 1, "NEW": 1}, now.Add(-time.Hour)
	b.put(e)
	b.putOutlook("basket", &stream.Outlook{Ticked: map[string]time.Time{"OLD": e.SpotsTime, "NEW": now}})
	if stale := b.frame(&cursor{}).Stale; len(stale) != 1 || stale["OLD"] != e.SpotsTime.UnixMilli() {
		t.Errorf("stale: %v", stale)
	}
	e.Status = cv.StatusSettled
	b.put(e)
	if stale := b.frame(&cursor{}).Stale; len(stale) != 0 {
		t.Errorf("once no price reads it: %v", stale)
	}
}

func TestALadderIsBounded(t *testing.T) {
	const nine = "[1, 2, 3, 4, 5, 6, 7, 8, 9]"
	for body, want := range map[string]string{`{"spots": ` + nine + `, "days": ` + nine + `}`: "81 cells", `{"tol": 1e-9}`: "tol"} {
		w := httptest.NewRecorder()
		New(new(stream.Client)).ServeHTTP(w, httptest.NewRequest(http.MethodPost, "http://localhost/api/ladder", strings.NewReader(body)))
		if w.Code != http.StatusBadRequest || !strings.Contains(w.Body.String(), want) {
			t.Errorf("%s: %d %s", body, w.Code, w.Body)
		}
	}
}
