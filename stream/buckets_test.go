package stream_test

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

func TestTheFeedAndItsWhatIfsCarryBuckets(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	terms := parse(t, `
market: {rate: 0.03, assets: [{name: AAA, spot: 100, vol: {implied: {times: [0.5], strikes: [80, 100, 120], values: [[0.3, 0.25, 0.22]]}}}]}
contracts: [{id: put, type: put, strike: 100, maturity: 0.5}]`)
	startPricer(t, b.ClientURL(), stream.Config{Book: terms, Tol: 0.05, Buckets: true})
	client := dial(t, b.ClientURL())
	next := subscribe(t, client, "put")
	fed := next()
	for !converged(fed) || fed.Method != cv.PDE {
		fed = next()
	}
	moved := must(client.Price(t.Context(), stream.PriceRequest{Contract: "put", Spots: map[string]float64{"AAA": 85}}))(t)
	for _, e := range []cv.Estimate{fed, moved} {
		sum := 0.0
		for _, bucket := range e.Greeks.VegaBuckets {
			sum += bucket.Value
		}
		if len(e.Greeks.VegaBuckets) != 3 || math.Abs(sum/e.Greeks.Vega["AAA"].Value-1) > 0.02 || e.Greeks.Dividend["AAA"].Value <= 0 {
			t.Errorf("at %v: %+v", e.Spots, e.Greeks)
		}
	}
	if lowest := moved.Greeks.VegaBuckets[0].Value; math.Abs(fed.Greeks.VegaBuckets[0].Value) > 0.1 || math.Abs(lowest) < 1 {
		t.Errorf("the lowest quote counts only once the spot has fallen, but %+v became %+v", fed.Greeks.VegaBuckets, moved.Greeks.VegaBuckets)
	}
}
