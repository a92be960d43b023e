package cv_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

// priceAround prices a contract at a time, in a market in which DE has fixed at 104 on 1 July 2027
// and has since moved to 90. DE closes at 15:30 UTC on that day, and US at 20:00.
func priceAround(t *testing.T, now, terms string) (cv.Estimate, error) {
	t.Helper()
	b, err := book.Parse(fmt.Appendf(nil, `
market:
  date: %s
  rate: 0
  assets: [{name: DE, spot: 90, vol: 0.3, close: 17:30 Europe/Berlin}, {name: US, spot: 96, vol: 0.8, close: 4 pm America/New_York}]
  correlation: 0.5
  fixings: {2027-07-01: {DE: 104}}
contracts: [{id: c, %s}]`, now, terms), book.Options{})
	if err != nil || len(b.Invalid) > 0 {
		t.Fatal(err, b)
	}
	return cv.Price(t.Context(), b.Market, b.Contracts[0], cv.Options{Tol: 1e-3, Greeks: true})
}

func TestADateReadsItsFixingFromTheCloseOn(t *testing.T) {
	// atTheMoney is a call on US, at a strike of its spot, some hours before its day ends.
	atTheMoney := func(hours float64) float64 { return 96 * (2*distuv.UnitNormal.CDF(0.4*math.Sqrt(hours/24/365)) - 1) }
	const (
		call    = "type: call, assets: [DE], strike: 100, maturity: 2027-07-01"
		basket  = "type: call, strike: 100, maturity: 2027-07-01"
		forward = "type: call, assets: [DE], strike: 0, maturity: 2027-08-02, "
	)
	for _, c := range []struct {
		now, terms string
		price      float64
		// delta is to DE.
		delta float64
	}{
		{"2027-07-01T15:29:00Z", call, 0, 0},
		{"2027-07-01T15:30:00Z", call, 4, 0},
		{"2027-07-01", call, 4, 0},
		{"2027-07-02T00:00:01Z", call, 0, 0},
		{"2027-07-01T18:00:00Z", basket, atTheMoney(6) / 2, 0},
		{"2027-07-01T18:00:00Z", "type: call, underlying: worst-of, strike: 0, maturity: 2027-07-01", 96, 0},
		{"2027-07-01T18:00:00Z", forward + "averaging: [2027-07-01, 2027-08-02]", 97, 0.5},
		{"2027-07-01T18:00:00Z", forward + "strike_date: 2027-07-01, notional: 104", 90, 1},
		{"2027-07-01T18:00:00Z", forward + "barrier: {kind: down-out, level: 95, times: [2027-07-01]}", 90, 1},
		{"2027-07-01T18:00:00Z", call + ", barrier: {kind: down-out, level: 95, times: {every: continuous, from: 2027-06-30}}", 4, 0},
	} {
		e, err := priceAround(t, c.now, c.terms)
		if err != nil || math.Abs(e.Price-c.price) > 5e-3 || math.Abs(e.Greeks.Delta["DE"].Value-c.delta) > 5e-3 {
			t.Errorf("at %s, %s: got %v with %+v and %v, want %v with a delta of %v", c.now, c.terms, e.Price, e.Greeks, err, c.price, c.delta)
		}
	}

	if _, err := priceAround(t, "2027-07-01T20:00:00Z", basket); err == nil || !strings.Contains(err.Error(), "fixing of US on 2027-07-01 is missing") {
		t.Errorf("with no fixing after a close: got %v", err)
	}
	for _, needsSolver := range []string{"barrier: {kind: down-out, level: 50, times: continuous}", "exercise: american"} {
		e, err := priceAround(t, "2027-07-01T18:00:00Z", "type: call, underlying: worst-of, strike: 90, maturity: 2027-07-01, "+needsSolver)
		if err != nil || math.Abs(e.Price-6) > 1e-9 || !strings.Contains(e.Warning, "only some of the assets") {
			t.Errorf("between two closes, with %s: got %+v and %v", needsSolver, e, err)
		}
	}
}
